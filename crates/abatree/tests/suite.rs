//! The ABA-tree passes the suite that every family runs.

nearfile_testkit::suite!(nearfile::Family::Abatree, |schema| {
    schema.shape() == nearfile::Shape::Point
});
