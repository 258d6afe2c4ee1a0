//! A two-track automaton as a bitmap, with (0, 0) at the bottom left.

use std::fmt::Write as _;
use std::io::Write as _;

use filbert_automata::{Budget, Letter, State, Stop};
use filbert_numeration::{Automaton, Speller, System};

use crate::Kind;

/// The most pixels on a side.
pub const MAX_SIDE: u32 = 16_384;

type Colour = [u8; 3];
const WHITE: Colour = [255; 3];

/// Okabe and Ito's colours, which most colour-blind readers can tell apart; then hues by the golden angle.
pub(crate) fn colour(index: usize) -> Colour {
    const FIRST: [Colour; 8] = [
        [0, 114, 178],
        [230, 159, 0],
        [0, 158, 115],
        [213, 94, 0],
        [204, 121, 167],
        [86, 180, 233],
        [40, 40, 40],
        [160, 150, 20],
    ];
    let wave = |phase: f64| {
        (120.0 + 100.0 * (index as f64 * 2.399_963 + phase).cos() * (0.6 + 0.2 * (index % 3) as f64)) as u8
    };
    FIRST.get(index).copied().unwrap_or_else(|| [wave(0.0), wave(2.094), wave(4.189)])
}

pub(crate) fn hex([red, green, blue]: Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

pub struct Picture<'a> {
    automaton: &'a Automaton,
    kind: Kind,
    /// Each x with its letters, in the order that lets it share most with the one before, and how many it shares.
    columns: Vec<(Vec<Letter>, usize, usize)>,
    rows: Vec<Vec<Letter>>,
    /// For each state, and last for having no run.
    colours: Vec<Colour>,
    /// Each output of a word, with its colour.
    pub legend: Vec<(i32, String)>,
}

impl<'a> Picture<'a> {
    /// `None` unless both tracks can spell all the coordinates.
    pub fn new(
        budget: &Budget,
        automaton: &'a Automaton,
        kind: Kind,
        width: u32,
        height: u32,
    ) -> Result<Option<Self>, Stop> {
        let systems: Vec<&System> = automaton.tracks.iter().filter_map(|track| Some(&**track.system()?)).collect();
        let (&[across, up], 2) = (&systems[..], automaton.tracks.len()) else { return Ok(None) };
        let spell = |system: &System, count: u32| {
            let speller = Speller::new(system);
            let spell = |value: u32| {
                let mut digits = Vec::new();
                Ok(speller.spell(budget, &value.into(), &mut digits)?.then_some(digits))
            };
            (0..count).map(spell).collect::<Result<Option<Vec<Vec<u32>>>, Stop>>()
        };
        let Some((columns, rows)) = spell(across, width)?.zip(spell(up, height)?) else { return Ok(None) };
        let length = columns.iter().chain(&rows).map(Vec::len).max().unwrap_or(0);
        let letters = |track: usize, digits: Vec<u32>| -> Vec<Letter> {
            let padded = [vec![systems[track].digits().index(0).unwrap_or(0); length - digits.len()], digits].concat();
            systems[track]
                .reading_order(padded)
                .into_iter()
                .map(|digit| automaton.dfa.alphabet().place(track, digit))
                .collect()
        };
        let mut columns: Vec<(Vec<Letter>, usize, usize)> =
            columns.into_iter().zip(0..).map(|(digits, x)| (letters(0, digits), x, 0)).collect();
        columns.sort_unstable();
        for index in 1..columns.len() {
            columns[index].2 = columns[index].0.iter().zip(&columns[index - 1].0).take_while(|(a, b)| a == b).count();
        }
        let range = if kind == Kind::Word { automaton.dfa.range() } else { Vec::new() };
        let paint =
            |output: Option<i32>| output.map_or(WHITE, |output| range.binary_search(&output).map_or([0; 3], colour));
        let colours = automaton.dfa.outputs().iter().copied().chain([None]).map(paint).collect();
        let legend = range.iter().map(|&output| (output, hex(paint(Some(output))))).collect();
        Ok(Some(Self {
            automaton,
            kind,
            columns,
            rows: rows.into_iter().map(|digits| letters(1, digits)).collect(),
            colours,
            legend,
        }))
    }

    /// Visits the rows from the top.
    fn scan(&self, budget: &Budget, mut visit: impl FnMut(&[Colour])) -> Result<(), Stop> {
        let (dfa, dead) = (&self.automaton.dfa, self.automaton.dfa.states() as State);
        let (bits, step) =
            (
                dfa.alphabet().bits(),
                |state, letter| if state == dead { dead } else { dfa.step(state, letter).unwrap_or(dead) },
            );
        let cells = (u64::from(dead) + 1).saturating_mul(1 << bits);
        let dense: Vec<State> = (0..cells)
            .take(if cells <= 1 << 22 { usize::MAX } else { 0 })
            .map(|cell| step((cell >> bits) as State, cell % (1 << bits)))
            .collect();
        let mut pixels = vec![WHITE; self.columns.len()];
        for row in self.rows.iter().rev() {
            budget.check(0)?;
            let mut path: Vec<State> = vec![0; row.len() + 1];
            for (letters, x, shared) in &self.columns {
                for depth in *shared..row.len() {
                    let (state, letter) = (path[depth], letters[depth] | row[depth]);
                    path[depth + 1] = if dense.is_empty() {
                        step(state, letter)
                    } else {
                        dense[(state as usize) << bits | letter as usize]
                    };
                }
                pixels[*x] = self.colours[path[row.len()] as usize];
            }
            visit(&pixels);
        }
        Ok(())
    }

    pub fn png(&self, budget: &Budget) -> Result<Vec<u8>, Stop> {
        const IN_MEMORY: &str = "a picture of a valid size is written to memory";
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.columns.len() as u32, self.rows.len() as u32);
        encoder.set_color(if self.kind == Kind::Word { png::ColorType::Rgb } else { png::ColorType::Grayscale });
        encoder.set_compression(if self.columns.len() * self.rows.len() > 1 << 20 {
            png::Compression::Fast
        } else {
            png::Compression::Balanced
        });
        let mut writer = encoder.write_header().expect(IN_MEMORY);
        let mut stream = writer.stream_writer().expect(IN_MEMORY);
        self.scan(budget, |pixels| match self.kind {
            Kind::Word => stream.write_all(pixels.as_flattened()).expect(IN_MEMORY),
            Kind::Acceptor => {
                stream.write_all(&pixels.iter().map(|pixel| pixel[0]).collect::<Vec<u8>>()).expect(IN_MEMORY)
            }
        })?;
        stream.finish().and_then(|()| writer.finish()).expect(IN_MEMORY);
        Ok(bytes)
    }

    pub fn svg(&self, budget: &Budget) -> Result<Vec<u8>, Stop> {
        let (width, height, mut y) = (self.columns.len(), self.rows.len(), 0);
        let mut text = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
             shape-rendering=\"crispEdges\">\n<rect width=\"{width}\" height=\"{height}\" fill=\"#ffffff\"/>\n"
        );
        self.scan(budget, |pixels| {
            // For each colour, a line through the row's runs of it, and where that has got to.
            let mut paths: indexmap::IndexMap<Colour, (String, usize), rustc_hash::FxBuildHasher> = Default::default();
            let (mut x, mut number) = (0, itoa::Buffer::new());
            for run in pixels.chunk_by(|a, b| a == b) {
                if run[0] != WHITE {
                    let (path, end) = paths.entry(run[0]).or_default();
                    path.extend(["m", number.format(x - *end), " 0h"]);
                    path.push_str(number.format(run.len()));
                    *end = x + run.len();
                }
                x += run.len();
            }
            paths.iter().for_each(|(&colour, (path, _))| {
                _ = writeln!(text, "<path stroke=\"{}\" d=\"M0 {y}.5{path}\"/>", hex(colour))
            });
            y += 1;
        })?;
        Ok((text + "</svg>\n").into_bytes())
    }
}
