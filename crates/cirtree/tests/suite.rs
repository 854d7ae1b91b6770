//! The CIR-tree passes the suite that every family runs.

nearfile_testkit::suite!(nearfile::Family::Cirtree, |schema| {
    schema.shape() == nearfile::Shape::Point
});
