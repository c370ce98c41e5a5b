//! The reader, through its public interface.

mod expressions;
mod files;
mod mistakes;
mod settings;
mod variable;

use wg_problem::Problem;

const GUIDE: &str = r#"# A post in a guide.
version = 1
k = "2*pi*frequency"

[parameters]
frequency = 0.7
width = 1.5

[junction]
wall = "neumann"

[[junction.shape]]
rectangle = [[-1, 0], [1, "width"]]

[[junction.shape]]
circle = { center = [-0.5, 0.5], radius = 0.1 }
q = "4 + 0.5*i"
repeat = [{ count = 3, step = [0.5, 0] }]

[[junction.shape]]
polygon = [[0, 1], [0.25, 1], [0, 1.25]]
hole = true

[[lead]]
name = "in"
port = [[-1, 0], [-1, "width"]]

[[lead]]
name = "out"
port = [[1, 0], [1, "width"]]
period = 0.8
q = "2 + cos(2*pi*x/0.8)^2"

[[lead.shape]]
path = [[1.2, 0], { t = [-1, 1], x = "1.4 + 0.1*t", y = "0.1*sqrt(1 - t^2)" }]
a = 0.5

[output]
probes = [[0.5, 0.25]]
"#;

fn guide() -> Problem {
    Problem::parse("guide.toml", GUIDE).unwrap()
}

fn edited(from: &str, to: &str) -> Result<Problem, wg_problem::Error> {
    assert!(GUIDE.contains(from), "{from} is not in the file");
    Problem::parse("guide.toml", &GUIDE.replacen(from, to, 1))
}
