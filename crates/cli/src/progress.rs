//! A line on a terminal's standard error that shows how long work is getting on.
//!
//! The work only names its [`Task`], and another thread draws it. The line appears once the command
//! has been silent for half a second, and makes way for whatever else is written: see [`aside`].

use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{HumanCount, ProgressBar, ProgressDrawTarget, ProgressStyle};
use nearfile::formats::Input;

use crate::interrupt;
use crate::open::is_stdin;

const SILENCE: Duration = Duration::from_millis(500);
const FRAME: Duration = Duration::from_millis(100);
const STEPS: u64 = 1000;
const BAR: &str = "{prefix} {bar:24.cyan} {percent:>3}%  {wide_msg}";
const SPINNER: &str = "{prefix} {spinner:.cyan}  {wide_msg}";

/// How far a task is.
#[derive(Clone, Copy, Default)]
pub(crate) struct Done {
    pub(crate) count: u64,
    /// From 0 to 1, if the whole is known.
    pub(crate) fraction: Option<f64>,
}

impl Done {
    pub(crate) fn of(count: u64, total: Option<u64>) -> Self {
        let fraction = total.map(|total| count as f64 / total.max(1) as f64);
        Self { count, fraction }
    }
}

/// Work that is shown for as long as this lives, unless a later task hides it.
#[must_use]
pub(crate) struct Task(Arc<Work>);

struct Work {
    label: &'static str,
    /// What is counted.
    unit: &'static str,
    started: Instant,
    done: Mutex<Done>,
    /// Tells how far it is, if the work cannot stop to [`set`](Task::set) that.
    gauge: Option<Box<dyn Fn() -> Done + Send + Sync>>,
}

impl Task {
    /// Work that cannot tell how far it is.
    pub(crate) fn spinner(label: &'static str) -> Self {
        Self::counting(label, "")
    }

    /// Work that [says](Self::set) how far it is.
    pub(crate) fn counting(label: &'static str, unit: &'static str) -> Self {
        Self::start(label, unit, None)
    }

    /// Work on rows, which is asked how far it is.
    pub(crate) fn polling(
        label: &'static str,
        gauge: impl Fn() -> Done + Send + Sync + 'static,
    ) -> Self {
        Self::start(label, "rows", Some(Box::new(gauge)))
    }

    pub(crate) fn reading(input: &Input) -> Self {
        let progress = input.progress();
        Self::polling("reading", move || Done {
            count: progress.rows(),
            fraction: progress.fraction(),
        })
    }

    pub(crate) fn set(&self, done: Done) {
        *lock(&self.0.done) = done;
    }

    fn start(
        label: &'static str,
        unit: &'static str,
        gauge: Option<Box<dyn Fn() -> Done + Send + Sync>>,
    ) -> Self {
        let work = Arc::new(Work {
            label,
            unit,
            started: Instant::now(),
            done: Mutex::default(),
            gauge,
        });
        lock(&SCREEN).tasks.push(Arc::clone(&work));
        Self(work)
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        let mut screen = lock(&SCREEN);
        screen.tasks.retain(|work| !Arc::ptr_eq(work, &self.0));
        screen.clear();
    }
}

struct Screen {
    tasks: Vec<Arc<Work>>,
    line: Option<ProgressBar>,
    /// `None` while something is being written.
    silent_since: Option<Instant>,
    is_off: bool,
}

static SCREEN: LazyLock<Mutex<Screen>> = LazyLock::new(|| {
    // Without a watch for signals, Ctrl-C would leave the line behind.
    let is_on = io::stderr().is_terminal()
        && interrupt::watch().is_ok()
        && thread::Builder::new().spawn(paint).is_ok();
    Mutex::new(Screen {
        tasks: Vec::new(),
        line: None,
        silent_since: Some(Instant::now()),
        is_off: !is_on,
    })
});

fn paint() {
    loop {
        thread::sleep(FRAME);
        lock(&SCREEN).draw();
    }
}

impl Screen {
    fn draw(&mut self) {
        let is_due = (self.silent_since).is_some_and(|since| since.elapsed() >= SILENCE);
        let Some(work) = self.tasks.last().filter(|_| is_due && !self.is_off) else {
            return;
        };
        let done = (work.gauge.as_ref()).map_or_else(|| *lock(&work.done), |gauge| gauge());
        let seconds = work.started.elapsed().as_secs();
        let message = match done.count {
            0 => format!("{seconds} s"),
            count => format!("{} {}, {seconds} s", HumanCount(count), work.unit),
        };
        let style = ProgressStyle::with_template(done.fraction.map_or(SPINNER, |_| BAR));
        let line = self.line.get_or_insert_with(|| {
            ProgressBar::with_draw_target(Some(STEPS), ProgressDrawTarget::stderr())
        });
        line.set_style(style.expect("the templates are valid"));
        line.set_prefix(work.label);
        line.set_message(message);
        line.set_position((done.fraction.unwrap_or(0.0) * STEPS as f64) as u64);
        line.tick();
        if !line.is_hidden() {
            // At the right edge, the echo of Ctrl-C would start a new line, and leave this one.
            let _ = io::stderr().write_all(b"\r");
        }
    }

    fn clear(&mut self) {
        if let Some(line) = self.line.take() {
            line.finish_and_clear();
        }
    }
}

/// Runs `write`, which writes whole lines to the terminal, with the progress out of its way.
pub(crate) fn aside<T>(write: impl FnOnce() -> T) -> T {
    let mut screen = lock(&SCREEN);
    screen.clear();
    screen.silent_since = None;
    drop(screen);
    let written = write();
    lock(&SCREEN).silent_since = Some(Instant::now());
    written
}

/// Shows no more progress, because somebody else may be writing to the terminal.
pub(crate) fn turn_off() {
    let mut screen = lock(&SCREEN);
    screen.clear();
    screen.is_off = true;
}

/// Keeps out of the way of rows that are typed in.
pub(crate) fn before_reading(path: &std::path::Path) {
    if is_stdin(path) && io::stdin().is_terminal() {
        turn_off();
    }
}

/// As [`turn_off`], for a command that must end now, even if its terminal takes no output.
#[cfg(unix)]
pub(crate) fn abandon() {
    let (sender, receiver) = std::sync::mpsc::channel();
    let _ = thread::Builder::new().spawn(move || {
        turn_off();
        sender.send(())
    });
    let _ = receiver.recv_timeout(SILENCE);
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
