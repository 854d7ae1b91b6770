//! A node being gathered, which picks the tightest form of the [layout](super::node).

use super::node::NodeHeader;
use nearfile_pager::le::{U32, U64};

#[derive(Default)]
pub(super) struct Draft {
    ids: Vec<u64>,
    ends: Vec<U32>,
    values: Vec<u8>,
    varied: bool,
}

/// The bytes for each of `count` ascending ids that span `first..=last`.
#[inline]
fn id_width(first: u64, last: u64, count: usize) -> usize {
    match last - first {
        span if span == count as u64 - 1 => 0,
        ..=0xFFFF => 2,
        0x1_0000..=0xFFFF_FFFF => 4,
        _ => 8,
    }
}

#[inline]
fn node_size(count: usize, values_len: usize, id_width: usize, varied: bool) -> usize {
    size_of::<NodeHeader>()
        + values_len
        + count * (id_width + usize::from(varied) * size_of::<U32>())
}

impl Draft {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.ids.len()
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.ids.is_empty()
    }

    pub(super) fn clear(&mut self) {
        self.ids.clear();
        self.ends.clear();
        self.values.clear();
        self.varied = false;
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = (u64, &[u8])> {
        let mut start = 0;
        self.ids.iter().zip(&self.ends).map(move |(id, end)| {
            let value = &self.values[start..end.get() as usize];
            start += value.len();
            (*id, value)
        })
    }

    /// `id` must be above those pushed before.
    #[inline]
    pub(super) fn push(&mut self, id: u64, value: &[u8]) {
        self.varied = self.varied_with(value);
        self.ids.push(id);
        self.values.extend_from_slice(value);
        self.ends.push(U32::new(self.values.len() as u32));
    }

    /// Continues a dense run with as many of `values`, each as long as those before, as leave the
    /// node within `room` bytes. Returns their number, which is 0 if the node is no such run.
    pub(super) fn extend_run(&mut self, values: &[u8], room: usize) -> usize {
        let Some(&last) = self
            .ids
            .last()
            .filter(|_| !self.varied && self.id_width() == 0)
        else {
            return 0;
        };
        let (start, width) = (self.values.len(), self.values.len() / self.len());
        let count = values.len().min(room - self.size()) / width;
        self.ids
            .extend((0..count).map(|step| last + 1 + step as u64));
        self.ends
            .extend((0..count).map(|step| U32::new((start + (step + 1) * width) as u32)));
        self.values.extend_from_slice(&values[..count * width]);
        count
    }

    #[inline]
    fn varied_with(&self, value: &[u8]) -> bool {
        self.varied || self.values.len() != self.len() * value.len()
    }

    fn id_width(&self) -> usize {
        let span = self.ids.first().zip(self.ids.last());
        span.map_or(0, |(first, last)| id_width(*first, *last, self.len()))
    }

    /// The length of the encoded node.
    pub(super) fn size(&self) -> usize {
        node_size(self.len(), self.values.len(), self.id_width(), self.varied)
    }

    /// The same, after one more push.
    #[inline]
    pub(super) fn size_with(&self, id: u64, value: &[u8]) -> usize {
        let (first, count) = (*self.ids.first().unwrap_or(&id), self.len() + 1);
        let values_len = self.values.len() + value.len();
        node_size(
            count,
            values_len,
            id_width(first, id, count),
            self.varied_with(value),
        )
    }

    /// Replaces `out` with the node, and returns its first id. The draft must not be empty.
    pub(super) fn encode(&self, level: u8, out: &mut Vec<u8>) -> u64 {
        let (first_id, id_width) = (self.ids[0], self.id_width());
        let header = NodeHeader {
            first_id: U64::new(first_id),
            count: U32::new(self.len() as u32),
            values_len: U32::new(self.values.len() as u32),
            level,
            id_width: id_width as u8,
            varied: self.varied.into(),
            reserved: [0; 5],
        };
        out.clear();
        out.extend_from_slice(bytemuck::bytes_of(&header));
        out.extend_from_slice(&self.values);
        if id_width > 0 {
            for id in &self.ids {
                // Whole words are quicker to copy than a few bytes of unknown number.
                out.extend_from_slice(&(id - first_id).to_le_bytes());
                out.truncate(out.len() - (size_of::<u64>() - id_width));
            }
        }
        if self.varied {
            out.extend_from_slice(bytemuck::cast_slice(&self.ends));
        }
        first_id
    }
}
