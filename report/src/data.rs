//! Result tables at full precision, as JSON and CSV hold them.

use std::borrow::Cow;

/// One cell of a [`DataTable`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// Undefined, or not applicable.
    Null,
    /// True or false.
    Flag(bool),
    /// A count.
    Count(u64),
    /// A number, which may be infinite.
    Number(f64),
    /// Text.
    Text(String),
}

impl Value {
    /// The number or count.
    pub fn as_f64(&self) -> Option<f64> {
        match *self {
            Self::Number(number) => Some(number),
            Self::Count(count) => Some(count as f64),
            _ => None,
        }
    }

    /// The text.
    pub fn as_str(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        if number.is_nan() { Self::Null } else { Self::Number(number) }
    }
}

impl From<usize> for Value {
    fn from(count: usize) -> Self {
        Self::Count(count as u64)
    }
}

impl From<bool> for Value {
    fn from(flag: bool) -> Self {
        Self::Flag(flag)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}

/// Named cells, on their way into a [`DataTable`].
pub type Row = Vec<(Cow<'static, str>, Value)>;

/// Builds a [`Row`] from fields of a struct, which give their names to the columns, and then from
/// `name => value` pairs.
#[macro_export]
macro_rules! row {
    ($($source:expr => [$($field:ident),* $(,)?]),+ $(; $($name:literal => $value:expr),*)? $(,)?) => {
        vec![
            $($((stringify!($field).into(), $crate::Value::from($source.$field.clone())),)*)+
            $($(($name.into(), $crate::Value::from($value)),)*)?
        ] as $crate::Row
    };
}

/// A tidy table of results.
#[derive(Debug, Clone, PartialEq)]
pub struct DataTable {
    name: String,
    columns: Vec<Cow<'static, str>>,
    /// A row is short if columns were added after it.
    pub(crate) rows: Vec<Vec<Value>>,
}

impl DataTable {
    /// An empty table.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), columns: Vec::new(), rows: Vec::new() }
    }

    /// A table of these named columns.
    pub fn from_columns(name: impl Into<String>, columns: Vec<(String, Vec<Value>)>) -> Self {
        let height = columns.iter().map(|(_, values)| values.len()).max().unwrap_or(0);
        let mut names = Vec::new();
        let mut unread = Vec::new();
        for (name, values) in columns {
            names.push(Cow::from(name));
            unread.push(values.into_iter());
        }
        let next_row = |_| unread.iter_mut().map(|values| values.next().unwrap_or(Value::Null)).collect();
        Self { name: name.into(), columns: names, rows: (0..height).map(next_row).collect() }
    }

    /// Adds a row. A cell with a new name adds a column.
    pub fn push(&mut self, row: impl IntoIterator<Item = (Cow<'static, str>, Value)>) {
        let mut cells = Vec::with_capacity(self.columns.len());
        for (name, value) in row {
            // Most rows give their cells in the order of the columns, which spares the search.
            let is_next = self.columns.get(cells.len()) == Some(&name);
            let column = if is_next { cells.len() } else { self.find_or_add(name) };
            if column < cells.len() {
                cells[column] = value;
            } else {
                cells.extend(std::iter::repeat_with(|| Value::Null).take(column - cells.len()));
                cells.push(value);
            }
        }
        self.rows.push(cells);
    }

    /// Adds the rows of another table, matching columns by name.
    #[doc(hidden)]
    pub fn append(&mut self, other: Self) {
        if other.columns.starts_with(&self.columns) {
            self.columns = other.columns;
            self.rows.extend(other.rows);
            return;
        }
        for name in &other.columns {
            self.find_or_add(name.clone());
        }
        for row in other.rows {
            self.push(other.columns.iter().cloned().zip(row));
        }
    }

    /// Renames a column, if it has that one.
    #[doc(hidden)]
    pub fn rename(&mut self, column: &str, name: &str) {
        if let Some(known) = self.columns.iter_mut().find(|known| *known == column) {
            *known = name.to_string().into();
        }
    }

    fn find_or_add(&mut self, name: Cow<'static, str>) -> usize {
        if let Some(column) = self.columns.iter().position(|known| *known == name) {
            return column;
        }
        self.columns.push(name);
        self.columns.len() - 1
    }

    /// Its name, such as `tests`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The names of its columns.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(AsRef::as_ref)
    }

    /// The cells of each row, in the order of the columns.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = impl Iterator<Item = &Value>> {
        self.rows.iter().map(|row| (0..self.columns.len()).map(|column| row.get(column).unwrap_or(&Value::Null)))
    }

    /// The cells of one column.
    pub fn column(&self, name: &str) -> Option<Vec<&Value>> {
        let column = self.columns().position(|known| known == name)?;
        Some(self.rows().filter_map(|mut row| row.nth(column)).collect())
    }
}
