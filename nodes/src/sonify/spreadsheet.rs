//! Rows and numbers from a CSV file, whichever delimiter and decimal mark it was saved with.

pub struct Row {
    /// The row's line number in the file.
    pub number: u64,
    pub cells: Vec<String>,
}

/// Drops blank rows, comments, blank cells at the end of a row, and blank columns on the left.
pub fn rows(text: &str, delimiter: u8) -> Vec<Row> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let rows = reader.records().flatten().map(|record| {
        let mut cells: Vec<_> =
            record.iter().map(|cell| cell.trim().trim_matches('"').replace('−', "-")).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        // The reader's position is that of the blank lines before the record.
        let (line, byte) =
            record.position().map_or((0, 0), |position| (position.line(), position.byte() as usize));
        Row {
            number: line + text.as_bytes()[byte..].iter().take_while(|&&byte| byte == b'\n').count() as u64,
            cells,
        }
    });
    let mut rows: Vec<_> =
        rows.filter(|row| row.cells.first().is_some_and(|cell| !is_comment(cell))).collect();
    let margin =
        rows.iter().map(|row| row.cells.iter().take_while(|cell| cell.is_empty()).count()).min().unwrap_or(0);
    rows.iter_mut().for_each(|row| drop(row.cells.drain(..margin)));
    rows
}

/// A comment needs a space after the `#`, since a spreadsheet writes errors such as #VALUE!.
fn is_comment(cell: &str) -> bool {
    cell == "#" || cell.starts_with("# ")
}

fn is_numeric(cell: &str) -> bool {
    let digits: String =
        cell.chars().filter(|letter| !".,'’".contains(*letter) && !letter.is_whitespace()).collect();
    digits.parse::<f64>().is_ok() && digits.contains(|letter: char| letter.is_ascii_digit())
}

/// A title or a heading has at most one number, and not in front.
pub fn is_data(row: &Row) -> bool {
    is_numeric(&row.cells[0]) || row.cells.iter().filter(|cell| is_numeric(cell)).count() > 1
}

/// Whether `mark` could only be a decimal one here, since it does not group thousands.
fn is_surely_decimal(cell: &str, mark: char) -> bool {
    let Some((whole, fraction)) = cell.split_once(mark).filter(|(_, rest)| !rest.contains([',', '.'])) else {
        return false;
    };
    let whole = whole.trim_start_matches(['-', '+']);
    fraction.len() != 3 || !(1..=3).contains(&whole.len()) || whole.starts_with('0')
}

pub fn decimal_mark(data: &[Row], delimiter: u8) -> Result<char, String> {
    let find = |is_so: &dyn Fn(&str) -> bool| {
        data.iter().find_map(|row| {
            Some((row.number, row.cells.iter().find(|cell| is_numeric(cell) && is_so(cell))?))
        })
    };
    match ['.', ','].map(|mark| find(&|cell| is_surely_decimal(cell, mark))) {
        [Some(point), Some(comma)] => {
            let ((row, cell), (earlier_row, earlier)) = (point.max(comma), point.min(comma));
            Err(format!(
                "row {row}: {cell} has another decimal mark than {earlier} in row {earlier_row}; use one throughout"
            ))
        }
        [Some(_), None] => Ok('.'),
        [None, Some(_)] => Ok(','),
        // If commas separate the cells, a point is taken as the decimal mark.
        [None, None] => match find(&|cell| cell.contains(',') || (cell.contains('.') && delimiter != b',')) {
            Some((row, cell)) => Err(format!(
                "row {row}: {cell} could have decimals or thousands; save it with another number of decimals"
            )),
            None => Ok('.'),
        },
    }
}

pub fn number(cell: &str, decimal_mark: char) -> Option<f64> {
    let (whole, fraction) = cell.split_once(decimal_mark).unwrap_or((cell, ""));
    let mut groups = whole.split(|letter: char| ".,'’".contains(letter) || letter.is_whitespace());
    let digits = groups.try_fold(None, |joined: Option<String>, group| match joined {
        None => Some(Some(group.to_owned())),
        Some(joined) => (group.len() == 3).then(|| Some(joined + group)),
    })??;
    let plain = if fraction.is_empty() { digits } else { format!("{digits}.{fraction}") };
    plain.parse().ok().filter(|number: &f64| number.is_finite())
}

pub fn delimiter(text: &str) -> u8 {
    // The right delimiter leaves the most rows of nothing but numbers. Commas come last, since they may be decimal ones.
    let fitting = |rows: &[Row]| {
        rows.iter().filter(|row| row.cells.len() > 2 && row.cells.iter().all(|cell| is_numeric(cell))).count()
    };
    let sample: String = text.split_inclusive('\n').take(200).collect();
    let delimiter = b",|\t;".iter().copied().max_by_key(|&delimiter| {
        let rows = rows(&sample, delimiter);
        (
            fitting(&rows),
            rows.iter().filter(|row| row.cells.len() > 2 && is_data(row)).count(),
            delimiter == b',' && !sample.contains([';', '\t']),
        )
    });
    delimiter.unwrap_or(b',')
}
