//! The faulty disk does the harm that the crash tests rely on, and no more.

use std::io::{ErrorKind, Result};

use nearfile::Storage;
use nearfile_testkit::{Fault, FaultyDisk};

/// What many power cuts leave of 1,024 synced ones, and the updates that follow them.
fn after_power_cuts(updates: impl Fn(&FaultyDisk) -> Result<()>) -> Result<Vec<Vec<u8>>> {
    let cut = |seed| {
        let disk = FaultyDisk::new(seed);
        disk.write_at(0, &[1; 1024])?;
        disk.sync()?;
        updates(&disk)?;
        disk.cut_power();
        Ok(disk.contents())
    };
    (0..300).map(cut).collect()
}

#[test]
fn unsynced_writes_are_kept_lost_torn_and_reordered() -> Result<()> {
    let images = after_power_cuts(|disk| {
        disk.write_at(1024, &[2; 1024])?;
        disk.write_at(2048, &[3; 512])
    })?;
    assert!(images.iter().all(|image| image.starts_with(&[1; 1024])));
    let left = |sectors: &[u8]| {
        let expected: Vec<u8> = sectors.iter().flat_map(|&byte| [byte; 512]).collect();
        images.contains(&expected)
    };
    assert!(left(&[1, 1, 2, 2, 3]), "kept");
    assert!(left(&[1, 1]), "lost");
    assert!(left(&[1, 1, 0, 2, 3]), "torn");
    assert!(left(&[1, 1, 0, 0, 3]), "the later without the earlier");
    assert!(images.iter().flatten().any(|&byte| byte > 3), "garbled");
    Ok(())
}

#[test]
fn a_write_can_outlive_the_change_of_length_before_it() -> Result<()> {
    let images = after_power_cuts(|disk| {
        disk.set_len(4096)?;
        disk.write_at(0, &[2; 512])
    })?;
    assert!(
        images
            .iter()
            .any(|image| image[..512] == [2; 512] && image.len() == 1024)
    );
    Ok(())
}

#[test]
fn each_fault_lasts_as_long_as_it_should() -> Result<()> {
    let outcomes = |fault| {
        let disk = FaultyDisk::new(0);
        disk.arm(fault, 1);
        let write = |offset| {
            disk.write_at(offset, &[1; 512])
                .err()
                .map(|error| error.kind())
        };
        let during = [write(0), write(512), write(0)];
        disk.mend();
        assert_eq!(write(4096), None);
        during
    };
    let (broken, full) = (Some(ErrorKind::Other), Some(ErrorKind::StorageFull));
    assert_eq!(outcomes(Fault::PowerCut), [None, broken, broken]);
    assert_eq!(outcomes(Fault::Kill), [None, broken, broken]);
    assert_eq!(outcomes(Fault::FailedCall), [None, broken, None]);
    assert_eq!(outcomes(Fault::Full), [None, full, None]);
    Ok(())
}
