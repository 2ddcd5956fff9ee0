//! A program that uses the crate `qdep` by its earlier names gets what the present ones give.

use qdep::{
    Association, AssociationOptions, Matrix, Options, Runtime, Screen, ScreenOptions, ScreenResult,
    Variable, association, association_given,
};

fn columns() -> Vec<Variable> {
    let column = |k: i64| Variable::new("", (0..60).map(|row: i32| i64::from(row) * k % 61));
    [11, 17, 23, 37].map(|k| column(k).unwrap()).into()
}

#[test]
fn the_functions_of_a_pair_take_the_options_of_the_paper() {
    let all = columns();
    let runtime = Runtime::default();
    let options = Options::for_association();
    let x = &all[0];
    let y = &all[1];
    let given = &all[2..3];
    let of = |given| Association::of([x, y], given, AssociationOptions::default(), &runtime);
    let plain: Association<'_> = association(x, y, &options, &runtime).unwrap();
    assert_eq!(*plain, *of(&[]).unwrap());
    let adjusted = association_given(x, y, given, &options, &runtime).unwrap();
    assert_eq!(*adjusted, *of(given).unwrap());

    let mut unused = options;
    unused.set("r", "2").unwrap();
    let refusal = association(x, y, &unused, &runtime).err().unwrap();
    assert_eq!(refusal.to_string(), "r is not used by association");
}

#[test]
fn a_screen_of_associations_has_the_strength_as_its_statistic() {
    let runtime = Runtime::default();
    let mut options = ScreenOptions::default();
    options.test = Options::for_association();
    let screen = Screen::associations(columns(), Vec::new(), &options).unwrap();
    let earlier: ScreenResult = screen.run(&runtime).unwrap();
    let options = ScreenOptions::new(AssociationOptions::default());
    let matrix = Matrix::new(columns(), Vec::new(), &options).unwrap();
    let present = matrix.run(&runtime).unwrap();
    assert_eq!((earlier.rows.len(), present.rows.len()), (6, 6));
    for (a, b) in earlier.rows.iter().zip(&present.rows) {
        assert_eq!((a.x, a.y, a.pvalue), (b.x, b.y, b.pvalue));
        assert_eq!((a.statistic, a.shape), (b.strength, Some(b.shape)));
    }
}
