//! What the options do, and which are refused.

use nearfile_bulk::{LoadError, LoadOptions, Loader};

use crate::fixture::{BULK, Data, points};

#[test]
fn a_number_out_of_range_is_refused_with_the_range() {
    for fill in [0.49, 1.01, 80.0, f64::NAN] {
        let message = LoadOptions::new().fill(fill).unwrap_err().to_string();
        assert_eq!(
            message,
            format!("the fill must be from 0.5 to 1, not {fill}")
        );
    }
    for ratio in [0.5, 9.5, f64::NAN] {
        let message = LoadOptions::new()
            .split_ratio(ratio)
            .unwrap_err()
            .to_string();
        assert!(message.contains("from 1 (even) to 9"), "{message}");
    }
}

#[test]
fn an_option_that_the_loader_would_not_follow_is_refused() -> Result<(), LoadError> {
    let tree = Data::uniform(points(2), 0).empty_tree();
    for options in [
        LoadOptions::from(Loader::Insert).fill(0.8)?,
        LoadOptions::from(Loader::Str).split_ratio(2.0)?,
        LoadOptions::from(Loader::Hilbert).ubbt(true),
    ] {
        assert!(matches!(
            options.check(&tree),
            Err(LoadError::Unused { .. })
        ));
    }
    Ok(())
}

#[test]
fn leaves_get_the_fill_that_was_asked_for() -> Result<(), LoadError> {
    let data = Data::uniform(points(2), 6000);
    for loader in BULK {
        for (percent, memory) in [
            (50, usize::MAX),
            (80, usize::MAX),
            (80, 20_000),
            (100, 20_000),
        ] {
            let options = LoadOptions::from(loader).fill(percent as f64 / 100.0)?;
            let fill = data.load(&options.memory(memory))?.fact("leaf fill");
            assert!(
                fill.abs_diff(percent) <= 4,
                "{loader}: {fill}, not {percent}"
            );
        }
    }
    Ok(())
}

#[test]
fn ubbt_changes_the_cuts_only_if_they_are_uneven() -> Result<(), LoadError> {
    let data = Data::uniform(points(2), 3000);
    let file = |ratio, ubbt| -> Result<Vec<u8>, LoadError> {
        let options = LoadOptions::new().split_ratio(ratio)?.ubbt(ubbt);
        Ok(data.load(&options)?.file)
    };
    assert!(file(1.0, false)? == file(1.0, true)?);
    assert!(file(1.0, false)? != file(9.0, false)?);
    assert!(file(9.0, false)? != file(9.0, true)?);
    Ok(())
}
