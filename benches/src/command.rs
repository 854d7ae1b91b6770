//! The `nearfile` command as a whole process, straight from data files: beside DuckDB, at ten
//! times the size, and within a budget of memory.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, thread};

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use nearfile::Database;

use crate::harness::{Bench, Side};
use crate::report::{Figure, Target};
use crate::{memory, python};

const FORMATS: [&str; 3] = ["csv", "jsonl", "parquet"];
const BUDGET: u64 = 64_000_000;
const K: usize = 10;
const LONGITUDE: f64 = -3.7;
const LATITUDE: f64 = 40.4;

pub(crate) fn run(bench: &mut Bench) -> Result<()> {
    let set = if bench.has_data("cities.csv") {
        "cities"
    } else {
        "generated"
    };
    let knn = format!("command/knn/{set}");
    let cases = |work| FORMATS.map(|format| format!("command/{work}/{set}/{format}"));
    let (linear, peak) = (cases("linear"), cases("memory"));
    let wants_large = linear.iter().chain(&peak).any(|case| bench.wants(case));
    if !wants_large && !bench.wants(&knn) {
        return Ok(());
    }
    let (nearfile, folder) = (Nearfile::build()?, bench.folder()?);
    let (small, large) = (folder.path().join("1.csv"), folder.path().join("10.csv"));
    let text = match bench.data_file("cities.csv") {
        Some(path) => fs::read_to_string(path)?,
        None => generated_places(),
    };
    let (header, rows) = text.split_once('\n').context("a header")?;
    fs::write(&small, &text)?;
    if bench.wants(&knn) {
        beside_duckdb(bench, &knn, &nearfile, &small)?;
    }
    if !wants_large {
        return Ok(());
    }
    let mut out = BufWriter::new(File::create(&large)?);
    writeln!(out, "{header}")?;
    (0..10).try_for_each(|_| out.write_all(rows.as_bytes()))?;
    out.flush()?;
    for ((format, linear), peak) in FORMATS.into_iter().zip(linear).zip(peak) {
        if !bench.wants(&linear) && !bench.wants(&peak) {
            continue;
        }
        let large = nearfile.convert(&large, format)?;
        if bench.wants(&linear) {
            growth(
                bench,
                &linear,
                &nearfile,
                &nearfile.convert(&small, format)?,
                &large,
            )?;
        }
        if memory::can_run(bench, &peak) {
            within_budget(bench, &peak, &nearfile, &large, 10 * rows.lines().count())?;
        }
    }
    Ok(())
}

/// Both sides use every core, and print every attribute of the nearest rows.
fn beside_duckdb(bench: &mut Bench, case: &str, nearfile: &Nearfile, csv: &Path) -> Result<()> {
    const EARTH_RADIUS: f64 = 6_371_008.8;
    let Some(program) = duckdb() else {
        let note = format!(
            "Skipped `{case}`: it needs DuckDB's command, such as `duckdb-cli` for Python."
        );
        bench.report.note(note);
        return Ok(());
    };
    let query = format!(
        "SELECT 2 * {EARTH_RADIUS} * asin(sqrt(
             pow(sin(radians(latitude - ({LATITUDE})) / 2), 2)
             + cos(radians(latitude)) * cos(radians({LATITUDE}))
               * pow(sin(radians(longitude - ({LONGITUDE})) / 2), 2))) AS distance,
           * EXCLUDE (longitude, latitude)
         FROM read_csv('{}') ORDER BY distance LIMIT {K}",
        csv.display().to_string().replace('\'', "''")
    );
    let theirs = || distances(Command::new(&program).args(["-csv", "-c", &query]));
    let (found, expected) = (nearfile.knn(csv)?, theirs()?);
    let agree = found
        .iter()
        .zip(&expected)
        .all(|(a, b)| (a - b).abs() < 1e-6);
    ensure!(agree, "nearfile finds {found:?}, and DuckDB {expected:?}");
    let sides = &mut [
        Side::new("nearfile", 1, || nearfile.knn(csv)),
        Side::new("DuckDB", 1, theirs),
    ];
    let times = bench.time_slow(case, sides)?;
    (bench.report).compare(case, &times[0], &times[1], Target::Speedup(1.0));
    Ok(())
}

/// Ten times the rows should take ten times as long, give or take a fifth.
fn growth(
    bench: &mut Bench,
    case: &str,
    nearfile: &Nearfile,
    small: &Path,
    large: &Path,
) -> Result<()> {
    let copies = [nearfile.knn(small)?[0]; K];
    ensure!(
        nearfile.knn(large)? == copies,
        "the ten copies of the nearest row were not found"
    );
    let sides = &mut [
        Side::new("10× the rows", 1, || nearfile.knn(large)),
        Side::new("1×", 1, || nearfile.knn(small)),
    ];
    let times = bench.time_slow(case, sides)?;
    (bench.report).compare(case, &times[0], &times[1], Target::AtMost(12.0));
    Ok(())
}

fn within_budget(
    bench: &mut Bench,
    case: &str,
    nearfile: &Nearfile,
    input: &Path,
    rows: usize,
) -> Result<()> {
    eprintln!("{case}");
    let built = input.with_extension("near");
    let mut child = Command::new(&nearfile.0)
        .args(["build".as_ref(), &*built, input])
        .args(["--force", "--memory", &BUDGET.to_string()])
        .stderr(Stdio::null())
        .spawn()?;
    // The kernel keeps the peak, so only the process's last millisecond can be missed.
    let (status, mut peak) = (format!("/proc/{}/status", child.id()), None);
    while child.try_wait()?.is_none() {
        peak = peak.max(memory::peak_in(&status).ok());
        thread::sleep(Duration::from_millis(1));
    }
    ensure!(child.wait()?.success(), "the build failed");
    let snapshot = Database::open(&built)?.snapshot();
    snapshot.check()?;
    ensure!(snapshot.len() == rows as u64, "the build lost rows");
    let peak = Figure::bytes("peak", peak.context("no peak was seen")?);
    let budget = Figure::bytes("budget", BUDGET);
    (bench.report).compare(case, &peak, &budget, Target::AtMost(2.0));
    Ok(())
}

/// The path of the command.
struct Nearfile(PathBuf);

impl Nearfile {
    /// The one that `NEARFILE` names, or else a release build with these benchmarks' flags.
    fn build() -> Result<Self> {
        if let Some(path) = env::var_os("NEARFILE") {
            return Ok(Self(path.into()));
        }
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["build", "--release", "--package", "nearfile-cli"]);
        ensure!(cargo.status()?.success(), "the command does not build");
        let release = Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("release");
        Ok(Self(release.join("nearfile")))
    }

    fn knn(&self, input: &Path) -> Result<Vec<f64>> {
        let query = format!("--lon {LONGITUDE} --lat {LATITUDE} -k {K} --format csv");
        distances(
            Command::new(&self.0)
                .arg("knn")
                .arg(input)
                .args(query.split(' ')),
        )
    }

    /// The same rows in another format, beside `csv`.
    fn convert(&self, csv: &Path, format: &str) -> Result<PathBuf> {
        let path = csv.with_extension(format);
        if path != csv {
            let arguments = ["export".as_ref(), csv, "--output".as_ref(), &path];
            output(Command::new(&self.0).args(arguments))?;
        }
        Ok(path)
    }
}

/// DuckDB's own executable. The one that `pip` puts on the path would start Python first.
fn duckdb() -> Option<PathBuf> {
    let script = "import duckdb_cli; print(duckdb_cli.__path__[0])";
    let package = output(python::interpreter().args(["-c", script]));
    let path = env::var_os("PATH").unwrap_or_default();
    let folders = package.map(|folder| folder.trim().into()).into_iter();
    (folders.chain(env::split_paths(&path)))
        .map(|folder| folder.join("duckdb"))
        .find(|program| fs::read(program).is_ok_and(|bytes| !bytes.starts_with(b"#!")))
}

fn output(command: &mut Command) -> Result<String> {
    let output = command.output()?;
    ensure!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(String::from_utf8(output.stdout)?)
}

/// The column `distance` of the `K` rows that a command prints, before which no cell has a comma.
fn distances(command: &mut Command) -> Result<Vec<f64>> {
    let csv = output(command)?;
    let mut lines = csv.lines().map(|line| line.split(','));
    let column = lines
        .next()
        .and_then(|mut names| names.position(|name| name == "distance"));
    let column = column.context("no column of distances")?;
    let distance = |mut cells: std::str::Split<'_, char>| {
        Ok(cells.nth(column).context("a short row")?.parse()?)
    };
    let distances: Vec<f64> = lines.map(distance).collect::<Result<_>>()?;
    ensure!(distances.len() == K, "{} rows, not {K}", distances.len());
    Ok(distances)
}

/// As many places as `cities.csv` has, with columns like its own.
fn generated_places() -> String {
    let mut rng = Rng::with_seed(1);
    let rows = (0..234_908).map(|row| {
        let name = String::from_iter((0..rng.usize(4..16)).map(|_| rng.lowercase()));
        let country = String::from_iter([rng.uppercase(), rng.uppercase()]);
        let (longitude, latitude) = (rng.f64() * 360.0 - 180.0, rng.f64() * 130.0 - 60.0);
        format!(
            "{},{name},{country},{},{longitude:.5},{latitude:.5}\n",
            3_000_000 + row,
            rng.u32(500..100_000)
        )
    });
    let header = "geonameid,name,countrycode,population,longitude,latitude\n".to_owned();
    [header].into_iter().chain(rows).collect()
}
