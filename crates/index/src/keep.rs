//! Thinning a list where no branch could be predicted.

/// `Vec::retain`, without a branch.
#[inline(always)]
pub fn keep<T: Copy>(items: &mut Vec<T>, stays: impl Fn(&T) -> bool) {
    let (all, mut kept) = (items.as_mut_slice(), 0);
    for index in 0..all.len() {
        let item = all[index];
        all[kept] = item;
        kept += usize::from(stays(&item));
    }
    items.truncate(kept);
}
