//! The shared suite, which any exact index passes, and tests that the codes do filter.

mod answers;
mod basis;
mod damage;
mod edits;
mod filtering;
mod fixture;
mod joins;
mod memory;

mod suite {
    nearfile_testkit::suite!(nearfile::Family::Vafile, |schema| {
        schema.shape() == nearfile::Shape::Point
    });
}
