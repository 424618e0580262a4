//! `roamcost plot`.

use std::path::{Path, PathBuf};

use super::options::{Methods, Overrides, SimulationFlags, word};
use super::{Outcome, terminal};
use crate::error::{Error, Result};
use crate::input::Node;
use crate::input::text::is_standard_stream;
use crate::output::file::{Destination, prepare_folder};
use crate::output::gallery::Exhibits;
use crate::output::plot::Picture;
use crate::spec::Quantity;
use crate::study::{self, Scale, Study};

/// Draw a model file's [[plot]] tables, or any metric against a swept parameter
#[derive(clap::Args)]
#[command(
    after_help = "A register with an arrival profile and no [[plot]] table is drawn through its period.

Examples:
  roamcost plot lin-figure-11a -o alpha.png
  roamcost plot forwarding --sweep \"cmr=0.01..1 points 50 log\" -x cmr -y cost_ratio -o ratio.svg
  roamcost plot network --sweep scheme=hlr-vlr,hopper -x hour -y local_lookup_share"
)]
pub(super) struct Plot {
    /// A model file, a bundled file's name, or a model's name
    file: PathBuf,
    /// The swept parameter along the bottom, or `hour` [default: the last one swept]
    #[arg(short, value_name = "PARAM", requires = "y")]
    x: Option<String>,
    /// The metrics up the side, or a parameter that the file solves for
    #[arg(short, value_name = "METRIC", value_delimiter = ',')]
    y: Vec<String>,
    /// A .svg or .png file, a folder, or `-` for stdout [default: the current folder]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// The kind of picture to write in a folder [default: svg]
    #[arg(long, ignore_case = true, value_parser = word::<Picture>(Picture::WORDS))]
    format: Option<Picture>,
    /// The title [default: the file's]
    #[arg(long)]
    title: Option<String>,
    /// Draw a horizontal line at this value
    #[arg(long, value_name = "Y", allow_negative_numbers = true)]
    reference: Option<String>,
    /// [default: log if the sweep is]
    #[arg(long, ignore_case = true, value_parser = word::<Scale>(Scale::WORDS))]
    x_scale: Option<Scale>,
    /// [default: log if the values span over three decades]
    #[arg(long, ignore_case = true, value_parser = word::<Scale>(Scale::WORDS))]
    y_scale: Option<Scale>,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    methods: Methods,
    #[command(flatten)]
    simulation: SimulationFlags,
}

impl Plot {
    pub fn run(self) -> Result<Outcome> {
        let mut study = self.overrides.open(&self.file, &self.simulation)?;
        self.choose_plots(&mut study)?;
        let path = self.output.clone().unwrap_or_default();
        let extension = path.extension().filter(|_| {
            !path.is_dir() && !path.to_string_lossy().ends_with(std::path::is_separator)
        });
        let (folder, stem, picture) = match extension {
            Some(_) => {
                let picture = Picture::of_file(&path)
                    .map_err(|error| error.help("for a folder, end the path with /"))?;
                Destination::check(&path, study.files())?;
                (
                    path.parent().unwrap_or(Path::new("")),
                    path.file_stem().unwrap_or_default().to_string_lossy().into(),
                    picture,
                )
            }
            None if is_standard_stream(&path) => {
                if study.plots.len() != 1 || !study.tables.is_empty() {
                    return Err(Error::new("only a single plot can go to standard output"));
                }
                (path.as_path(), study.stem(), self.format.unwrap_or(Picture::Svg))
            }
            None => {
                prepare_folder(&Path::new(".").join(&path))?;
                (path.as_path(), study.stem(), self.format.unwrap_or(Picture::Svg))
            }
        };
        let exhibits = terminal::with_progress("computing", |progress| {
            study.simulation.progress = progress;
            Exhibits::of(&study, picture)
        })?;
        terminal::warn(&exhibits.warnings);
        let is_one_file =
            (extension.is_some() || is_standard_stream(&path)) && exhibits.pictures.len() == 1;
        for (index, (name, contents)) in exhibits.files(&stem, picture).into_iter().enumerate() {
            let file = if is_one_file && index == 0 { path.clone() } else { folder.join(name) };
            Destination::check(&file, study.files())?.write(&contents)?;
            terminal::wrote(&file);
        }
        Ok(Outcome::Done)
    }

    fn choose_plots(&self, study: &mut Study) -> Result<()> {
        if !self.y.is_empty() {
            let unswept = || {
                Error::new("nothing is swept, so there is no x axis")
                    .help("add --sweep \"PARAM=A..B points 50\"")
            };
            let x = self
                .x
                .as_ref()
                .map_or_else(|| study.last_swept().ok_or_else(unswept), |x| study.key_named(x))?;
            let y = self.y.iter().map(|name| study.value_named(name)).collect::<Result<_>>()?;
            study.metrics.clear();
            (study.plots, study.tables) =
                (vec![study::Plot { x, y, ..study::Plot::default() }], Vec::new());
        }
        if study.plots.is_empty()
            && study.tables.is_empty()
            && let Some(plot) = study.plot_by_hour()
        {
            (study.plots, study.metrics) = (vec![plot], Vec::new());
        }
        if study.plots.is_empty() && study.tables.is_empty() {
            return Err(Error::new(format!("{} has no [[plot]] table", study.name))
                .help("say what to draw with -x PARAM -y METRIC"));
        }
        let reference = self
            .reference
            .as_ref()
            .map(|text| Node::option("reference", text).read(Quantity::parse))
            .transpose()?;
        for plot in &mut study.plots {
            plot.title = self.title.clone().or(plot.title.take());
            plot.reference = reference.map(|quantity| quantity.value).or(plot.reference);
            (plot.x_scale, plot.y_scale) =
                (self.x_scale.or(plot.x_scale), self.y_scale.or(plot.y_scale));
        }
        if let [first, ..] = self.methods.method[..] {
            study.methods.clone_from(&self.methods.method);
            study.questions.iter_mut().for_each(|question| question.method = Some(first));
        }
        Ok(())
    }
}
