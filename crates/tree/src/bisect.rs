//! Cutting a set of entries in two without sorting it. Loading and arranging nodes rest on this.

use std::borrow::Cow;

use nearfile_geom::simd::{Floats, LANES, prefetch};
use nearfile_geom::{Boxes, Schema, gather};
use nearfile_index::scattered;

const SAMPLE: usize = 32;
const PREFETCH_DISTANCE: usize = 64;

/// How often a cut is tried with short keys, before it is made with whole values.
const ROUNDS: usize = 4;

/// The centres of up to `u32::MAX` entries in the index space.
///
/// A set of entries is a slice of *items*: words whose lower half is an entry's index. Cutting
/// uses the upper half for a sort key, so that it moves nothing but words.
#[derive(Debug)]
pub struct Centres<'a> {
    axes: usize,
    coords: Cow<'a, [f64]>,
    /// In a gathered copy, each entry's index in the original.
    originals: Option<&'a [u32]>,
}

impl<'a> Centres<'a> {
    fn new(axes: usize, coords: impl Into<Cow<'a, [f64]>>) -> Self {
        Self {
            axes,
            coords: coords.into(),
            originals: None,
        }
    }

    /// The centres of rows whose coordinates follow one another.
    pub fn of_rows(schema: Schema, rows: &'a [f64]) -> Self {
        let axes = schema.axes();
        if schema.rows_are_centres() {
            return Self::new(axes, rows);
        }
        let rows = rows.chunks_exact(schema.width());
        let mut coords = Vec::with_capacity(rows.len() * axes);
        rows.for_each(|row| schema.centre(row, &mut coords));
        Self::new(axes, coords)
    }

    pub(crate) fn of_boxes(boxes: &Boxes) -> Self {
        let mut coords = Vec::with_capacity(boxes.len() * boxes.axes());
        for rect in boxes.iter() {
            coords.extend(rect.sides().map(|(low, high)| 0.5 * (low + high)));
        }
        Self::new(boxes.axes(), coords)
    }

    /// Lets `work` reorder `items` by way of a copy of just their centres, which the cache holds
    /// better than the scattered originals. Entries keep their order of index in the copy,
    /// which must not be gathered again.
    pub fn with_gathered<R>(
        &self,
        items: &mut [u64],
        work: impl FnOnce(&Centres<'_>, &mut [u64]) -> R,
    ) -> R {
        let mut indices: Vec<u32> = items.iter().map(|&item| item as u32).collect();
        radsort::sort(&mut indices);
        let coords = gather(
            &self.coords,
            self.axes,
            indices.iter().map(|&index| index as usize),
        );
        items
            .iter_mut()
            .zip(0..)
            .for_each(|(item, index)| *item = index);
        let gathered = Centres {
            originals: Some(&indices),
            ..Centres::new(self.axes, coords)
        };
        let outcome = work(&gathered, items);
        items
            .iter_mut()
            .for_each(|item| *item = indices[Self::index(*item)].into());
        outcome
    }

    /// The bytes that the centres of `count` entries take.
    pub fn size_of(&self, count: usize) -> usize {
        count * self.axes * size_of::<f64>()
    }

    /// The set of all entries.
    pub fn items(&self) -> Vec<u64> {
        (0..(self.coords.len() / self.axes) as u64).collect()
    }

    /// The entry that an item stands for.
    #[inline]
    pub fn index(item: u64) -> usize {
        item as u32 as usize
    }

    /// An item's centre.
    #[inline]
    pub fn get(&self, item: u64) -> &[f64] {
        &self.coords[Self::index(item) * self.axes..][..self.axes]
    }

    /// The corners of the box around the centres of `items`.
    pub fn bounds(&self, items: &[u64]) -> Vec<f64> {
        let mut corners = vec![f64::INFINITY; 2 * self.axes];
        let (low, high) = corners.split_at_mut(self.axes);
        high.fill(f64::NEG_INFINITY);
        for (turn, &item) in items.iter().enumerate() {
            if let Some(&ahead) = items.get(turn + PREFETCH_DISTANCE) {
                // Of a longer centre, the processor fetches the rest by itself.
                let centre = self.get(ahead);
                prefetch(centre.as_ptr().cast(), size_of_val(centre).min(192) + 63);
            }
            for ((low, high), at) in low.iter_mut().zip(&mut *high).zip(self.get(item)) {
                (*low, *high) = (at.lesser(*low), at.greater(*high));
            }
        }
        corners
    }

    /// Where on `axis` the first of some `items` lies, and its index among all entries.
    pub fn first_on(&self, axis: usize, items: &[u64]) -> (f64, usize) {
        let places = items.iter().map(|&item| self.place(item, axis));
        let index = places.min().expect("there is an item").1;
        let original = self.originals.map_or(index, |all| all[index] as usize);
        (self.get(index as u64)[axis], original)
    }

    fn place(&self, item: u64, axis: usize) -> (u64, usize) {
        (ordered_bits(self.get(item)[axis]), Self::index(item))
    }

    /// Moves the `count` items that come first on `axis` to the front. Level entries are divided
    /// by index. Neither part may be empty.
    pub fn cut(&self, items: &mut [u64], count: usize, axis: usize) {
        let (column, axes) = (&self.coords[axis..], self.axes);
        let value = |item: u64| column[Self::index(item) * axes];
        // A key is the top of an offset, and so is finest near the origin. Where it is too coarse
        // to make the cut, the next round puts the origin right there.
        let mut origin = value(items[count]);
        for _ in 0..ROUNDS {
            for at in 0..items.len() {
                if let Some(&ahead) = items.get(at + PREFETCH_DISTANCE) {
                    prefetch(
                        column
                            .as_ptr()
                            .wrapping_add(Self::index(ahead) * axes)
                            .cast(),
                        1,
                    );
                }
                let item = &mut items[at];
                *item = ordered_bits(value(*item) - origin) & !u64::from(u32::MAX)
                    | Self::index(*item) as u64;
            }
            let pivot = *items.select_nth_unstable(count).1;
            origin = value(pivot);
            let tied = |item: &u64| item >> 32 == pivot >> 32;
            let tie_is_cut = items[..count]
                .iter()
                .fold(false, |found, item| found | tied(item));
            if !tie_is_cut
                || items
                    .iter()
                    .filter(|item| tied(item))
                    .all(|&item| value(item) == origin)
            {
                return;
            }
        }
        items.select_nth_unstable_by_key(count, |&item| self.place(item, axis));
    }

    /// The axis on which a sample of `items` is most spread out.
    pub fn longest_axis(&self, items: &[u64]) -> usize {
        let mut starts = [0; SAMPLE];
        for (start, at) in starts.iter_mut().zip(scattered(items.len(), SAMPLE)) {
            *start = Self::index(items[at]) * self.axes;
        }
        let length = |axis: usize| {
            let values = starts[..items.len().min(SAMPLE)]
                .iter()
                .map(|start| self.coords[start + axis]);
            let widen = |(low, high), at: f64| (at.lesser(low), at.greater(high));
            let (low, high) = values.fold((f64::INFINITY, f64::NEG_INFINITY), widen);
            high - low
        };
        let lengths = (0..self.axes).map(|axis| (length(axis), axis));
        lengths
            .reduce(|longest, next| if next.0 > longest.0 { next } else { longest })
            .map_or(0, |(_, axis)| axis)
    }

    /// The entries in an order that makes each block of sixteen compact in space.
    pub(crate) fn in_blocks(&self) -> Vec<usize> {
        let mut items = self.items();
        self.arrange(&mut items);
        items.into_iter().map(Self::index).collect()
    }

    fn arrange(&self, items: &mut [u64]) {
        if items.len() > LANES {
            let unit = if items.len() > LANES * LANES {
                LANES * LANES
            } else {
                LANES
            };
            let count = items.len().div_ceil(unit) / 2 * unit;
            self.cut(items, count, self.longest_axis(items));
            let (front, back) = items.split_at_mut(count);
            self.arrange(front);
            self.arrange(back);
        }
    }
}

/// Bits that sort as the value does. Both zeros are alike.
#[inline]
pub fn ordered_bits(value: f64) -> u64 {
    let bits = (value + 0.0).to_bits();
    bits ^ ((bits as i64 >> 63) as u64 | 1 << 63)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cut_inside_a_tight_far_cluster_is_exact() {
        let near = (0..300).map(f64::from);
        let far = (0..700).map(|step| 1e9 + f64::from(step * 37 % 700) * 1e-6);
        let centres = Centres::new(1, Vec::from_iter(far.chain(near)));
        for count in [1, 300, 301, 800, 999] {
            let mut items = centres.items();
            centres.cut(&mut items, count, 0);
            let values: Vec<f64> = items
                .iter()
                .map(|&item| centres.coords[Centres::index(item)])
                .collect();
            let last = values[..count].iter().copied().fold(f64::MIN, f64::max);
            assert!(
                values[count..].iter().all(|&value| value > last),
                "cut at {count}"
            );
        }
    }

    #[test]
    fn a_cut_between_the_smallest_numbers_is_exact() {
        let centres = Centres::new(1, Vec::from_iter((0..100).rev().map(f64::from_bits)));
        let mut items = centres.items();
        centres.cut(&mut items, 40, 0);
        assert_eq!(centres.first_on(0, &items[40..]), (f64::from_bits(40), 59));
    }

    #[test]
    fn level_entries_are_divided_by_index() {
        let centres = Centres::new(2, vec![5.0; 200]);
        let mut items = centres.items();
        items.reverse();
        centres.cut(&mut items, 30, 0);
        assert!(items[..30].iter().all(|&item| Centres::index(item) < 30));
    }
}
