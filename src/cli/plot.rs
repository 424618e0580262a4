//! `roamcost plot`.

use std::path::{Path, PathBuf};

use roamcost::{AxisScale, Picture};

use super::options::{Methods, Overrides, SimulationFlags, set_if_given, word};
use super::output_file::{
    OutputFile, is_standard_stream, names_folder, picture_for, prepare_folder,
};
use super::{Outcome, Result, terminal};

/// Draw a model file's [[plot]] tables, any metric against a swept parameter, or a map
#[derive(clap::Args)]
#[command(
    after_help = "If a register has an arrival profile and no [[plot]] table, it is plotted against the hour.

Examples:
  roamcost plot lin-figure-11a -o alpha.png
  roamcost plot forwarding --sweep \"cmr=0.01..1 points 50 log\" -x cmr -y cost_ratio -o ratio.svg
  roamcost plot anchor --sweep anchors=0..9 --sweep \"cmr=0.1..1 step 0.1\" --heat cost_ratio
  roamcost plot network --sweep scheme=hlr-vlr,hopper -x hour -y local_lookup_share"
)]
pub(super) struct Plot {
    /// A model file, a bundled file's name, or a model's name
    file: PathBuf,
    /// The swept parameter on the x-axis, or `hour` [default: the last one swept]
    #[arg(short, value_name = "PARAM")]
    x: Option<String>,
    /// The metrics on the y-axis, or a parameter that the file solves for; for a map, a second swept parameter
    #[arg(short, value_name = "METRIC", value_delimiter = ',')]
    y: Vec<String>,
    /// Draw a heat map of this metric over two swept parameters, with contours
    #[arg(long, value_name = "METRIC")]
    heat: Option<String>,
    /// Draw a map of which of these metrics is lowest, over two swept parameters
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    lowest: Vec<String>,
    /// Draw each metric at the answer of the [[solve]] table that optimises it
    #[arg(long)]
    solved: bool,
    /// Draw bars of how strongly each parameter moves the -y values, the answers, or the main metrics
    #[arg(long, conflicts_with_all = ["x", "heat", "lowest", "solved"])]
    sensitivity: bool,
    /// A .svg, .png or .pdf file, a folder, or `-` for stdout [default: the current folder]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// The kind of picture to write in a folder [default: svg]
    #[arg(long, ignore_case = true, value_parser = word(Picture::ALL, Picture::name))]
    format: Option<Picture>,
    /// Draw a horizontal line at this value, or on a heat map a bold contour
    #[arg(long, value_name = "Y", allow_negative_numbers = true)]
    reference: Option<String>,
    /// The scale of the x-axis [default: log if the sweep is]
    #[arg(long, ignore_case = true, value_parser = word(AxisScale::ALL, AxisScale::name))]
    x_scale: Option<AxisScale>,
    /// The scale of the y-axis [default: log if the values span over three decades]
    #[arg(long, ignore_case = true, value_parser = word(AxisScale::ALL, AxisScale::name))]
    y_scale: Option<AxisScale>,
    /// The scale of a heat map's colours [default: as for --y-scale]
    #[arg(long, ignore_case = true, value_parser = word(AxisScale::ALL, AxisScale::name))]
    heat_scale: Option<AxisScale>,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    methods: Methods,
    #[command(flatten)]
    layout: Layout,
    #[command(flatten)]
    simulation: SimulationFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Layout")]
struct Layout {
    /// The title [default: the file's]
    #[arg(long)]
    title: Option<String>,
    /// The caption [default: the file's]
    #[arg(long)]
    caption: Option<String>,
    /// The title of the x-axis [default: the parameter's label or meaning]
    #[arg(long, value_name = "TITLE")]
    x_title: Option<String>,
    /// The title of the y-axis
    #[arg(long, value_name = "TITLE")]
    y_title: Option<String>,
    /// Use no colour: lines differ by dash and marker, and regions by hatching
    #[arg(long, alias = "gray")]
    grey: bool,
    /// Leave the title out
    #[arg(long, conflicts_with = "title")]
    no_title: bool,
    /// Leave out the caption, with its notes and its fixed parameters
    #[arg(long, conflicts_with = "caption")]
    no_caption: bool,
    /// The width; a PNG has twice the pixels. A journal's column takes about 420 [default: 800]
    #[arg(long, value_name = "PIXELS")]
    width: Option<u32>,
    /// The height [default: what the contents need]
    #[arg(long, value_name = "PIXELS")]
    height: Option<u32>,
}

impl Layout {
    fn apply(&self, mut plot: roamcost::Plot) -> roamcost::Plot {
        use roamcost::Plot;
        plot = set_if_given(plot, &self.title, Plot::title);
        plot = set_if_given(plot, &self.caption, Plot::caption);
        plot = set_if_given(plot, &self.x_title, Plot::x_title);
        plot = set_if_given(plot, &self.y_title, Plot::y_title);
        plot = self.width.into_iter().fold(plot, Plot::width);
        plot = self.height.into_iter().fold(plot, Plot::height);
        plot.no_title(self.no_title).no_caption(self.no_caption).grey(self.grey)
    }
}

impl Plot {
    pub fn run(self) -> Result<Outcome> {
        let mut study = self.overrides.open(&self.file, &self.simulation)?;
        let path = self.output.clone().unwrap_or_default();
        let mut plot = self.request();
        let is_file = path.extension().is_some() && !names_folder(&path);
        if is_file {
            let picture = picture_for(&path)
                .map_err(|why| format!("{why}\nhelp: for a folder, end the path with /"))?;
            OutputFile::check(&path, study.files())?;
            plot =
                plot.picture(picture).stem(&path.file_stem().unwrap_or_default().to_string_lossy());
        } else if !is_standard_stream(&path) {
            prepare_folder(&Path::new(".").join(&path))?;
        }

        let drawing = terminal::with_progress("computing", |progress| {
            study.watch(&progress);
            study.plot(&plot)
        })?;
        terminal::warn(drawing.warnings());
        if is_standard_stream(&path) && drawing.files().len() != 1 {
            return Err("only a single plot can go to standard output".into());
        }
        for (name, contents) in drawing.files() {
            let has_this_name =
                is_file && path.file_name().is_some_and(|given| given.eq_ignore_ascii_case(name));
            let file = if is_standard_stream(&path) || has_this_name {
                path.clone()
            } else if is_file {
                path.with_file_name(name)
            } else {
                path.join(name)
            };
            OutputFile::check(&file, study.files())?.write(contents)?;
            terminal::wrote(&file);
        }
        Ok(Outcome::Done)
    }

    fn request(&self) -> roamcost::Plot {
        use roamcost::Plot;
        let mut plot = self.y.iter().map(String::as_str).fold(Plot::default(), Plot::y);
        plot = set_if_given(plot, &self.x, Plot::x);
        plot = self.layout.apply(plot).solved(self.solved).sensitivity(self.sensitivity);
        plot = set_if_given(plot, &self.reference, Plot::reference);
        plot = self.x_scale.into_iter().fold(plot, Plot::x_scale);
        plot = self.y_scale.into_iter().fold(plot, Plot::y_scale);
        plot = set_if_given(plot, &self.heat, Plot::heat);
        plot = self.heat_scale.into_iter().fold(plot, Plot::heat_scale);
        plot = self.lowest.iter().map(String::as_str).fold(plot, Plot::lowest);
        plot = self.format.into_iter().fold(plot, Plot::picture);
        self.methods.method.iter().copied().fold(plot, Plot::method)
    }
}
