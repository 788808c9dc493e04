#[cml::block]
struct Server;

fn main() {
    let _still_defined = Server;
}
