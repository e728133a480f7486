use super::*;
use crate::formula::{Formula, Function};

/// Numeric columns, of which `a` and `b` are factors.
struct Columns(Vec<(&'static str, Vec<f64>)>);

impl Frame for Columns {
    type Error = ();

    fn rows(&self) -> usize {
        self.0[0].1.len()
    }

    fn numbers(&self, column: &str) -> std::result::Result<Vec<f64>, ()> {
        self.0.iter().find(|(name, _)| *name == column).map(|(_, values)| values.clone()).ok_or(())
    }

    fn codes(&self, factor: &FactorLevels) -> std::result::Result<Vec<usize>, ()> {
        let code = |number: &f64| factor.levels.iter().position(|level| *level == number.to_string()).ok_or(());
        self.numbers(&factor.name)?.iter().map(code).collect()
    }
}

impl Columns {
    fn variable(&self, expression: &Expression) -> Variable {
        let name = expression.columns().concat();
        if ["a", "b"].contains(&name.as_str()) || matches!(expression, Expression::Call(Function::Factor, _)) {
            let mut levels: Vec<String> = self.numbers(&name).unwrap().iter().map(f64::to_string).collect();
            levels.sort();
            levels.dedup();
            let codes = self.codes(&FactorLevels { name, levels: levels.clone() }).unwrap();
            return Variable::Factor(Factor { codes, levels });
        }
        let definition = expression.frozen(&|column| self.numbers(column), self.rows()).unwrap();
        let column = |name: &str| NumericColumn { name: name.into(), values: self.numbers(name).unwrap() };
        Variable::Numeric(Covariate {
            values: definition.evaluate(&|column| self.numbers(column), self.rows()).unwrap(),
            typical: Typical::OfColumns(expression.columns().into_iter().map(column).collect()),
            definition,
        })
    }

    fn design(&self, formula: &str) -> Design {
        let Formula { fixed, .. } = formula.parse().unwrap();
        let variables = fixed.variables.iter().map(|expression| self.variable(expression)).collect();
        Design::new(fixed, variables, self.rows()).unwrap()
    }
}

fn cohort() -> Columns {
    Columns(vec![
        ("a", vec![1.0, 2.0, 1.0]),
        ("b", vec![1.0, 2.0, 2.0]),
        ("x", vec![1.0, 3.0, 5.0]),
        ("u", vec![0.0, 1.0, 1.0]),
        ("v", vec![1.0, 0.0, 0.0]),
    ])
}

/// The expected lists are those of R's `model.matrix()`.
#[test]
fn factors_keep_their_first_level_where_r_keeps_it() {
    let names = |formula: &str| cohort().design(formula).names().join(" ");
    assert_eq!(names("y ~ a * x"), "(Intercept) a[2] x a[2]:x");
    assert_eq!(names("y ~ 0 + x + a + b"), "x a[1] a[2] b[2]");
    assert_eq!(names("y ~ a / b"), "(Intercept) a[2] a[1]:b[2] a[2]:b[2]");
    assert_eq!(names("y ~ a + a:x"), "(Intercept) a[2] a[1]:x a[2]:x");
    assert_eq!(names("y ~ 0 + a:b"), "a[1]:b[1] a[2]:b[1] a[1]:b[2] a[2]:b[2]");
}

/// x has the mean 3 and the SD 2.
#[test]
fn a_new_row_is_scaled_and_coded_as_the_fitted_rows_were() {
    let design = cohort().design("y ~ a * scale(x)");
    let new_row = Columns(vec![("a", vec![2.0]), ("x", vec![9.0])]);
    assert_eq!(design.encoder().encode(&new_row).unwrap().as_slice(), [1.0, 1.0, 3.0, 3.0]);
    assert_eq!(design.encoder().encode(&cohort()).unwrap(), design.matrix(Coding::Treatment));
}

#[test]
fn a_marginal_mean_averages_the_rows_of_the_whole_grid() {
    let row = |formula: &str, column: &str, level: usize| {
        let design = cohort().design(formula);
        ReferenceGrid::new(design.encoder()).mean_row(&|name| (name == column).then_some(Position::Level(level)))
    };
    // b is averaged with equal weights, and x is at its mean before it is squared.
    assert_eq!(row("y ~ a * b + I(x^2)", "a", 1), [1.0, 1.0, 0.5, 9.0, 0.5]);
    // u and v are both 1 in one of the four rows of their grid, though in none of the data.
    assert_eq!(row("y ~ a + I(u * v)", "a", 0), [1.0, 0.0, 0.25]);
    // A column that is both a factor and a number has the number of its level.
    assert_eq!(row("y ~ factor(x) + x:u", "x", 2), [1.0, 0.0, 1.0, 2.5]);
}

#[test]
fn weights_and_offsets_are_checked() {
    let design = || cohort().design("y ~ x");
    assert_eq!(design().with_weights(vec![1.0, 0.0, 1.0]).unwrap_err().cause(), Cause::InvalidValue);
    assert_eq!(design().with_weights(vec![1.0]).unwrap_err().cause(), Cause::InvalidValue);
    assert_eq!(design().with_offset(vec![1.0, f64::NAN, 1.0]).unwrap_err().cause(), Cause::InvalidValue);
}
