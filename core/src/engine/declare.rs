//! Declares an analysis once: as a Rust builder, as a schema, as command-line arguments and as plan keys.

/// Declares the options of an analysis, as [`options!`](crate::options::options) does, with a builder
/// method for each and the options of [`Common`](crate::options::Common). `-> Fit` names its typed result.
///
/// `with means` adds the options of marginal means, and `with location` those of a test of one sample or two.
/// `with regression` adds those that every regression takes.
macro_rules! declare {
    ($(#[$about:meta])* pub struct $name:ident -> $fit:ty, with regression { $($fields:tt)* }) => {
        $crate::engine::declare! {
            $(#[$about])*
            pub struct $name -> $fit, with means {
                $($fields)*
                /// Test against a nested model, such as "~ age" or ". ~ . - group"
                #[option(placeholder = "FORMULA", formula)]
                compare: Option<String>,
                /// Add each of these columns to the formula in turn
                #[option(placeholder = "COLS", explanatory)]
                each: Vec<String>,
                /// The weight of each row
                #[option(placeholder = "COL", explanatory)]
                weights: Option<String>,
                /// Sandwich errors (default none; with `cluster`, cr2, or cr0 in cox)
                se: Option<Sandwich>,
                /// The clusters of sandwich errors, such as subjects
                #[option(placeholder = "ID", explanatory)]
                cluster: Option<String>,
                /// Hold a column at a value in marginal means, such as week=12 or week=4,12 (repeatable)
                #[option(placeholder = "COL=VALUE", pairs)]
                at: Vec<String>,
                /// Compare the slopes of this column, in place of the means
                #[option(placeholder = "COL")]
                trend: Option<String>,
                /// A contrast of the means in place of the pairs, such as "(high + low) / 2 - placebo" (repeatable)
                #[option(placeholder = "LEVELS")]
                contrast: Vec<String>,
            }
        }

        impl $name {
            fn request(&self) -> $crate::regression::Request<'_> {
                $crate::regression::Request {
                    formula: &self.formula,
                    common: &self.common,
                    pairwise: $crate::prepare::Pairwise {
                        at: &self.at,
                        trend: self.trend.as_deref(),
                        custom: &self.contrast,
                        ..self.requests()
                    },
                    compare: self.compare.as_deref(),
                    each: &self.each,
                    weights: self.weights.as_deref(),
                    se: self.se,
                    cluster: self.cluster.as_deref(),
                }
            }
        }
    };
    ($(#[$about:meta])* pub struct $name:ident -> $fit:ty, with means { $($fields:tt)* }) => {
        $crate::engine::declare! {
            $(#[$about])*
            pub struct $name -> $fit {
                $($fields)*
                /// Compare marginal means: "group", "group:sex", or "group | time" (repeatable)
                #[option(placeholder = "FACTORS")]
                pairwise: Vec<String>,
                /// The adjustment of those contrasts (default that of `adjust`, or else tukey)
                #[option(placeholder = "METHOD")]
                pairwise_adjust: Option<PairwiseAdjust>,
            }
        }

        impl $name {
            fn requests(&self) -> $crate::prepare::Pairwise<'_> {
                $crate::prepare::Pairwise::new(&self.pairwise, self.pairwise_adjust, &self.common)
            }
        }
    };
    ($(#[$about:meta])* pub struct $name:ident -> $fit:ty, with location { $($fields:tt)* }) => {
        $crate::engine::declare! {
            $(#[$about])*
            pub struct $name -> $fit {
                /// Match the two conditions by this identifier
                #[option(placeholder = "ID")]
                paired: Option<String>,
                /// Average the rows of each subject first
                #[option(placeholder = "ID")]
                subject: Option<String>,
                /// The centre or difference under the null hypothesis (default 0)
                #[option(default = 0.0)]
                mu: Option<f64>,
                /// The direction of the test (default two-sided)
                #[option(default = "two-sided")]
                alternative: Option<Alternative>,
                $($fields)*
            }
        }
    };
    (
        $(#[$about:meta])*
        pub struct $name:ident -> $fit:ty {
            $(
                $(#[doc = $doc:literal])*
                $(#[option $traits:tt])?
                $field:ident: $outer:ident $(<$inner:ident>)?,
            )*
        }
    ) => {
        $crate::options::options! {
            $(#[$about])*
            pub struct $name {
                $($(#[doc = $doc])* $(#[option $traits])? $field: $outer $(<$inner>)?,)*
                ..common: $crate::options::Common
            }
        }

        impl $crate::engine::Declared for $name {
            fn common(&self) -> &$crate::options::Common {
                &self.common
            }

            fn common_mut(&mut self) -> &mut $crate::options::Common {
                &mut self.common
            }
        }

        impl $name {
            $($crate::options::setter! { $(#[doc = $doc])* $field: $outer $(<$inner>)? => $field })*
            $crate::options::common_setters! {}

            /// Checks the options against a table and gathers the data, without fitting anything.
            ///
            /// # Errors
            /// If the options are wrong, or no outcome has data that can be analysed.
            pub fn prepare(&self, table: &$crate::Table) -> $crate::Result<$crate::Prepared<$fit>> {
                $crate::Prepared::new(self, table)
            }

            /// Runs the analysis once. For several outcomes or strata, use [`Self::fit_each`].
            ///
            /// # Errors
            /// If the options are wrong, the data cannot be analysed, or there are several results.
            pub fn fit(&self, table: &$crate::Table) -> $crate::Result<$crate::Fit<$fit>> {
                self.fit_each(table)?.into_single()
            }

            /// Runs the analysis for each outcome and stratum. One that fails does not stop the others.
            ///
            /// # Errors
            /// If the options are wrong, or all of them fail.
            pub fn fit_each(&self, table: &$crate::Table) -> $crate::Result<$crate::Fits<$fit>> {
                let fits = self.prepare(table)?.compute()?;
                fits.save()?;
                Ok(fits)
            }
        }
    };
}

/// Lets the fields of a model's own result be read straight from an analysis's result.
macro_rules! dereference {
    ($outer:ident.$field:ident: $inner:ty) => {
        impl std::ops::Deref for $outer {
            type Target = $inner;

            fn deref(&self) -> &$inner {
                &self.$field
            }
        }
    };
}

pub(crate) use {declare, dereference};
