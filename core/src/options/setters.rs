//! The builder methods of options.

/// The builder method of one option, by its type. A plain `String` or path is required, and set by `new`.
macro_rules! setter {
    ($(#[$doc:meta])* $name:ident: String => $($path:ident).+) => {};
    ($(#[$doc:meta])* $name:ident: PathBuf => $($path:ident).+) => {};
    ($(#[$doc:meta])* $name:ident: bool => $($path:ident).+) => {
        $crate::options::setter! { @method $(#[$doc])* $name(value: bool) $($path).+ = value }
    };
    ($(#[$doc:meta])* $name:ident: Option<String> => $($path:ident).+) => {
        $crate::options::setter! { @method $(#[$doc])* $name(value: impl Into<String>) $($path).+ = Some(value.into()) }
    };
    ($(#[$doc:meta])* $name:ident: Option<PathBuf> => $($path:ident).+) => {
        $crate::options::setter! { @method $(#[$doc])* $name(path: impl Into<PathBuf>) $($path).+ = Some(path.into()) }
    };
    ($(#[$doc:meta])* $name:ident: Vec<usize> => $($path:ident).+) => {
        $crate::options::setter! {
            @method $(#[$doc])* $name(values: impl IntoIterator<Item = usize>) $($path).+ = values.into_iter().collect()
        }
    };
    ($(#[$doc:meta])* $name:ident: Option<$inner:ident> => $($path:ident).+) => {
        $crate::options::setter! { @method $(#[$doc])* $name(value: $inner) $($path).+ = Some(value) }
    };
    ($(#[$doc:meta])* $name:ident: Vec<$inner:ident> => $($path:ident).+) => {
        $crate::options::setter! {
            @method $(#[$doc])* $name(values: impl IntoIterator<Item = impl Into<$inner>>)
            $($path).+ = values.into_iter().map(Into::into).collect()
        }
    };
    (@method $(#[$doc:meta])* $name:ident($argument:ident: $type:ty) $($path:ident).+ = $value:expr) => {
        $(#[$doc])*
        #[must_use]
        pub fn $name(mut self, $argument: $type) -> Self {
            self.$($path).+ = $value;
            self
        }
    };
}

pub(crate) use setter;
