//! The X-tree passes the suite that every family runs.

nearfile_testkit::suite!(nearfile::Family::Xtree);
