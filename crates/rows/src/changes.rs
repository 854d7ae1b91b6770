//! The changes that a writer has not yet merged into the trees.

use std::collections::HashMap;

/// The newest state of one id.
#[derive(Clone, Copy)]
struct Change {
    id: u64,
    /// Where its geometry and then its attributes lie in the arena.
    start: usize,
    attributes_len: u32,
    is_removal: bool,
    /// Whether the trees hold a row with this id.
    is_stored: bool,
}

pub(crate) struct Changes {
    geometry_len: usize,
    changes: Vec<Change>,
    arena: Vec<u8>,
    /// Each id's place in `changes`. It stays empty for as long as the ids ascend.
    places: HashMap<u64, usize>,
}

impl Changes {
    pub(crate) fn new(geometry_len: usize) -> Self {
        Self {
            geometry_len,
            changes: Vec::new(),
            arena: Vec::new(),
            places: HashMap::new(),
        }
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.changes.is_empty()
    }

    /// The memory held, counting the room that a growing collection keeps spare.
    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        let places = 3 * self.places.len() * size_of::<(u64, usize)>();
        2 * (size_of_val(&*self.changes) + self.arena.len()) + places
    }

    /// The lowest id, if the ids came in ascending order.
    pub(crate) fn ascending_from(&self) -> Option<u64> {
        self.changes
            .first()
            .filter(|_| self.places.is_empty())
            .map(|change| change.id)
    }

    /// How many there are, unless one is to a row that the trees hold.
    pub(crate) fn len_if_all_new(&self) -> Option<usize> {
        let all_new = self.changes.iter().all(|change| !change.is_stored);
        all_new.then_some(self.changes.len())
    }

    /// The place of the change to `id`.
    #[inline]
    pub(crate) fn find(&self, id: u64) -> Option<usize> {
        if !self.places.is_empty() {
            self.places.get(&id).copied()
        } else if self.changes.last()?.id < id {
            None
        } else {
            self.changes
                .binary_search_by_key(&id, |change| change.id)
                .ok()
        }
    }

    /// The geometry of the change at `place`, which is empty for a removal.
    pub(crate) fn geometry_at(&self, place: usize) -> &[u8] {
        self.geometry(&self.changes[place])
    }

    /// Records a row, whose geometry and then attributes `write` appends. `place` is what
    /// [`find`](Self::find) said of its id; without one, the trees must lack the id.
    #[inline]
    pub(crate) fn insert(
        &mut self,
        id: u64,
        place: Option<usize>,
        write: impl FnOnce(&mut Vec<u8>),
    ) {
        let start = self.arena.len();
        write(&mut self.arena);
        let attributes_len = (self.arena.len() - start - self.geometry_len) as u32;
        self.set(
            place,
            Change {
                id,
                start,
                attributes_len,
                is_removal: false,
                is_stored: false,
            },
        );
    }

    /// Records a removal. Without a `place`, the trees must hold the id.
    pub(crate) fn remove(&mut self, id: u64, place: Option<usize>) {
        self.set(
            place,
            Change {
                id,
                start: 0,
                attributes_len: 0,
                is_removal: true,
                is_stored: true,
            },
        );
    }

    #[inline]
    fn set(&mut self, place: Option<usize>, change: Change) {
        if let Some(place) = place {
            let old = &mut self.changes[place];
            *old = Change {
                is_stored: old.is_stored,
                ..change
            };
            return;
        }
        let ascends =
            self.places.is_empty() && self.changes.last().is_none_or(|last| last.id < change.id);
        self.changes.push(change);
        if !ascends {
            let unlisted = self.changes.iter().enumerate().skip(self.places.len());
            self.places
                .extend(unlisted.map(|(place, change)| (change.id, place)));
        }
    }

    /// Puts the changes in id order.
    pub(crate) fn sort(&mut self) {
        if !self.places.is_empty() {
            self.places = HashMap::new();
            self.changes.sort_unstable_by_key(|change| change.id);
        }
    }

    pub(crate) fn clear(&mut self) {
        self.changes.clear();
        self.arena.clear();
        self.places.clear();
    }

    /// What the geometry tree must merge.
    pub(crate) fn of_geometry(&self) -> impl Iterator<Item = (u64, &[u8])> {
        self.for_tree(|change| self.geometry(change))
    }

    /// What the attribute tree must merge.
    pub(crate) fn of_attributes(&self) -> impl Iterator<Item = (u64, &[u8])> {
        self.for_tree(|change| match change.attributes_len {
            0 => &[],
            len => &self.arena[change.start + self.geometry_len..][..len as usize],
        })
    }

    /// An empty value is a removal, which a tree that never had the row is spared.
    fn for_tree<'a>(
        &'a self,
        value: impl Fn(&Change) -> &'a [u8],
    ) -> impl Iterator<Item = (u64, &'a [u8])> {
        self.changes.iter().filter_map(move |change| {
            let value = value(change);
            (change.is_stored || !value.is_empty()).then_some((change.id, value))
        })
    }

    #[inline]
    fn geometry(&self, change: &Change) -> &[u8] {
        if change.is_removal {
            &[]
        } else {
            &self.arena[change.start..][..self.geometry_len]
        }
    }
}
