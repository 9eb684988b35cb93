//! Moving points from a CSV file, as spreadsheets save it: a time, and then an x and a y for each point.

use std::sync::Arc;

use graph_compiler::node::FileContents;

use super::points::Point;
use super::spreadsheet::{Row, decimal_mark, delimiter, is_data, number, rows};

pub const MOST_POINTS: usize = 128;

#[derive(Clone)]
pub struct PointsTable {
    /// Rising, from 0.
    times_s: Arc<[f64]>,
    /// Row by row.
    points: Arc<[Point]>,
}

impl PointsTable {
    pub fn length_s(&self) -> f64 {
        self.times_s[self.times_s.len() - 1]
    }

    /// The points at a time, interpolated linearly between rows.
    pub fn at(&self, time_s: f64) -> impl Iterator<Item = Point> {
        let (count, last) = (self.points.len() / self.times_s.len(), self.times_s.len() - 1);
        let row = self.times_s.partition_point(|&own| own <= time_s).saturating_sub(1);
        let next = (row + 1).min(last);
        let along = ((time_s - self.times_s[row]) / (self.times_s[next] - self.times_s[row]).max(1e-30))
            .clamp(0.0, 1.0);
        let pairs = self.points[row * count..][..count].iter().zip(&self.points[next * count..]);
        pairs.map(move |(from, to)| from + (to - from) * along)
    }
}

/// The time's column, and each point's two. Headings are followed if they name them all, as in x1, x2, y1, y2, t.
fn columns(headings: Option<&Row>, width: usize) -> Option<(usize, Vec<(usize, usize)>)> {
    let named = |is_so: &dyn Fn(&str) -> bool| {
        let cells = headings.into_iter().flat_map(|row| row.cells.iter().enumerate());
        let mut found: Vec<_> = cells.filter(|(_, cell)| is_so(&cell.to_lowercase())).collect();
        // So that x1 goes with y1, and comes before x2, wherever they stand.
        found.sort_by_key(|(_, cell)| {
            cell.split(|letter: char| !letter.is_ascii_digit()).find_map(|digits| digits.parse::<u32>().ok())
        });
        found.into_iter().map(|(column, _)| column).collect::<Vec<_>>()
    };
    let times = named(&|name| name == "t" || name.starts_with("time"));
    let [across, up] = ['x', 'y'].map(|letter| {
        named(&|name| name.strip_prefix(letter).is_some_and(|rest| !rest.starts_with(char::is_alphabetic)))
    });
    let time = times.first().copied().unwrap_or(0);
    if !across.is_empty() && across.len() == up.len() && !across.iter().chain(&up).any(|&own| own == time) {
        return Some((time, across.into_iter().zip(up).collect()));
    }
    let others: Vec<_> = (0..width).filter(|&column| column != time).collect();
    (width >= 3 && width % 2 == 1).then(|| (time, others.chunks(2).map(|pair| (pair[0], pair[1])).collect()))
}

impl FileContents for PointsTable {
    const EXTENSION: &'static str = "csv";

    fn parse(text: &str) -> Result<Self, String> {
        let delimiter = delimiter(text);
        let all = rows(text, delimiter);
        let (titles, data) = all.split_at(all.iter().position(is_data).ok_or("it has no rows of numbers")?);
        let (width, first) = (data[0].cells.len(), data[0].number);
        let headings = titles.iter().rfind(|row| row.cells.len() > 2);
        if let Some(Row { number, cells }) = headings.filter(|row| row.cells.len() != width) {
            return Err(format!(
                "row {first} has {width} cells, but row {number} has {} headings; are decimal commas taken for delimiters?",
                cells.len()
            ));
        }
        let Some((time, columns)) = columns(headings, width).filter(|(_, pairs)| pairs.len() <= MOST_POINTS)
        else {
            return Err(format!(
                "row {first}: expected a time, then an x and a y for each of 1 to {MOST_POINTS} points, but found {width} cells"
            ));
        };
        let mark = decimal_mark(data, delimiter)?;
        let (mut times_s, mut points, mut start_s) = (Vec::new(), Vec::new(), None);
        for Row { number: row, cells } in data {
            if cells.len() != width {
                return Err(format!("row {row} has {} cells, but row {first} has {width}", cells.len()));
            }
            let read = |column: usize| {
                let found =
                    number(&cells[column], mark).filter(|number| column == time || number.abs() <= 1e5);
                found.ok_or_else(|| {
                    format!(
                        "row {row}, column {}: {:?} is not a number{}",
                        column + 1,
                        cells[column],
                        if column == time { "" } else { " within ±100000" }
                    )
                })
            };
            let time_s = read(time)? - *start_s.get_or_insert(read(time)?);
            if times_s.last().is_some_and(|&last| time_s <= last) || !time_s.is_finite() {
                return Err(format!("row {row}: the time {} is not later than the one before", cells[time]));
            }
            times_s.push(time_s);
            for &(x, y) in &columns {
                points.push(Point::new(read(x)?, read(y)?));
            }
        }
        Ok(Self { times_s: times_s.into(), points: points.into() })
    }

    fn shared(&self) -> Option<Self> {
        Some(self.clone())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_what_spreadsheets_save() {
        for text in [
            "0,1.5,-2,0,1000\n0.25,3,4,0,1000\n",
            "time;x1;y1;x2;y2\n0;1,5;-2;0;1000\n0,25;3;4;0;1.000\n",
            "sep=;\nMy points, 2024;;;;\n;;;;\nt;x;y;x;y\n\n0;1,5;−2;0;1 000\n;;;;\n0,25;3;4;0;1000;\n\n",
            "t\tx1\tx2\ty1\ty2\n10\t1.5\t0\t-2\t1,000\n10.25\t3\t0\t4\t1e3",
            "# made by hand\n\"0\",\"1,5\",\"-2\",\"0\",\"1000\"\n\"0,25\", 3 , +4,0,1000",
            "label,y1,x1,Time (s),x2,y2\na,-2,1.5,0,0,1000\nb,4,3,0.25,0,1000",
            "x10,x9,y9,y10,t\n0,1.5,-2,1000,0\n0,3,4,1000,0.25",
            ",Title\n,0,1.5,-2,0,1000\n,.25,3,4,0,1000\n",
        ] {
            let table = PointsTable::parse(text).unwrap_or_else(|cause| panic!("{text}: {cause}"));
            assert_eq!(
                table.at(0.125).collect::<Vec<_>>(),
                [Point::new(2.25, 1.0), Point::new(0.0, 1000.0)],
                "{text}"
            );
        }
    }

    #[test]
    fn names_the_row_of_what_is_ambiguous_or_broken() {
        for (text, complaint) in [
            ("t;x;y\n0;1,500;2\n1;2;3", "row 2: 1,500 could have decimals or thousands"),
            ("0;1,5;2\n\n\n1;2.5;3", "row 4: 2.5 has another decimal mark than 1,5 in row 1"),
            ("t,x,y\n0,1,5,2,5", "row 2 has 5 cells, but row 1 has 3 headings"),
            ("0,1,2\n1,2", "row 2 has 2 cells"),
            ("0,1,2\n1,,2", "row 2, column 2"),
            ("t,x,y\nO,1,2\n1,2,3", "row 2, column 1: \"O\""),
            ("0,1,2\n#VALUE!,1,2", "row 2, column 1"),
            ("0,1,2\n1,nan,2", "row 2, column 2"),
            ("0,1,2\n0,1,2", "row 2: the time 0 is not later"),
            ("0,1,2,3", "row 1: expected a time"),
            ("time,x,y", "no rows of numbers"),
        ] {
            let cause = PointsTable::parse(text).err().unwrap_or_default();
            assert!(cause.contains(complaint), "{text}: {cause}");
        }
    }

    proptest::proptest! {
        #![proptest_config(proptest::test_runner::Config { cases: 3000, rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]
        #[test]
        fn nothing_makes_it_panic(text in "([0-9]{1,4}|[,;,;.\t\n\n\" −exé#-]){0,40}") {
            if let Ok(table) = PointsTable::parse(&text) {
                assert!(table.at(0.5).all(|point| point.is_finite()));
            }
        }
    }
}
