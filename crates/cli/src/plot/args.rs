//! The flags of `plot`. Doc comments here are the text of `--help`.

use clap::{ArgGroup, Args};

use crate::args::{Saving, Target};
use crate::quantity::{Distance, Point};

const EXAMPLES: &str = "\
Examples:
  nearfile plot cities.near -o cities.png
  nearfile plot cities.near --lat 40.4 --lon -3.7 -k 50 -o madrid.svg
  nearfile plot mesh.npy --using vdgrid --min 0,-0.1 --max 1,0.1 -o cells.png";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
#[command(group = ArgGroup::new("place"))]
pub(crate) struct Plotting {
    #[command(flatten)]
    pub(super) saving: Saving,
    /// The picture's width and height, in pixels
    #[arg(long, value_name = "WxH", default_value = "1200x850", value_parser = size)]
    pub(super) size: [u32; 2],
    /// The lower left of what is shown. Under haversine: west,south [default: all rows, or a query's surroundings]
    #[arg(long, value_name = "X,Y", requires = "max", allow_hyphen_values = true)]
    pub(super) min: Option<Point>,
    /// Its upper right
    #[arg(long, value_name = "X,Y", requires = "min", allow_hyphen_values = true)]
    pub(super) max: Option<Point>,
    /// The two axes to show, counted from 1 [default: the widest; beyond 4 dimensions, principal axes]
    #[arg(long, value_name = "I,J", value_parser = axes)]
    pub(super) axes: Option<[usize; 2]>,
    /// The tree's levels to draw, where 0 is the leaves [default: all that are legible]
    #[arg(long, value_name = "0,1,..", value_delimiter = ',')]
    pub(super) levels: Vec<u8>,
    #[command(flatten)]
    pub(super) target: Target,
    /// One point
    #[arg(
        long,
        group = "place",
        value_name = "X,Y,..",
        allow_hyphen_values = true
    )]
    #[arg(help_heading = "The query")]
    pub(super) at: Option<Point>,
    /// One point's latitude, in degrees, under haversine
    #[arg(long, group = "place", requires = "lon", allow_hyphen_values = true)]
    #[arg(help_heading = "The query")]
    #[arg(value_parser = crate::quantity::number)]
    pub(super) lat: Option<f64>,
    /// Its longitude
    #[arg(
        long,
        requires = "lat",
        conflicts_with = "at",
        allow_hyphen_values = true
    )]
    #[arg(help_heading = "The query")]
    #[arg(value_parser = crate::quantity::number)]
    pub(super) lon: Option<f64>,
    /// How many rows to find [default: 1, or all within the radius]
    #[arg(short, requires = "place", help_heading = "The query")]
    pub(super) k: Option<usize>,
    /// Find only rows within this distance
    #[arg(long, requires = "place", value_name = "R", allow_hyphen_values = true)]
    #[arg(help_heading = "The query")]
    pub(super) radius: Option<Distance>,
}

fn size(text: &str) -> Result<[u32; 2], &'static str> {
    let side = |text: &str| text.parse().ok().filter(|side| (300..=8000).contains(side));
    let sides = text.split_once(['x', 'X', '×']);
    (sides.and_then(|(width, height)| Some([side(width)?, side(height)?])))
        .ok_or("expected a width and a height from 300 to 8000, such as 1200x850")
}

fn axes(text: &str) -> Result<[usize; 2], &'static str> {
    let axis = |text: &str| text.trim().parse::<usize>().ok()?.checked_sub(1);
    let axes = text.split_once(',');
    (axes.and_then(|(across, up)| Some([axis(across)?, axis(up)?])))
        .filter(|[across, up]| across != up)
        .ok_or("expected two different axes, counted from 1, such as 1,3")
}
