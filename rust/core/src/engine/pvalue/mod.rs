//! From a null distribution to a p-value: the one place where observed values are compared with it.
//!
//! The [`Judge`] takes one sample through the steps: `listing` of all its tables, a bound, a `table`
//! of draws that may stop early (`sequential`), and multilevel `splitting` beyond the draws. That
//! last serves the paper's tests in `far_tail`, and association in `law`. In a large family, pairs
//! first try `borrowing` a null that others share, and the p-values are then `adjust`ed. Those that
//! could not survive that are drawn further, by the rule of `deepening`.

mod adjust;
mod borrowing;
mod deepening;
mod far_tail;
mod judge;
mod law;
mod listing;
mod sequential;
mod splitting;
mod table;
mod value;

pub use adjust::{Adjustment, Family};
pub use borrowing::{Borrower, Lender, Likeness, Loan, Review};
pub use deepening::{Deepening, Tested, simes};
pub use far_tail::FarTail;
pub use judge::{Judge, SMALL_FAMILY, USUAL_OWN_DRAWS, Verdict, floor_for};
pub use law::{Effort, NullLaw};
use sequential::Sequential;
pub use table::NullTable;
use value::SINGLE_TEST_FLOOR;
pub use value::{Comparison, LEVEL, PValue, PValueKind, ROUNDING_OF_SUMS, reaches, rounded_up};
