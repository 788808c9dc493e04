use std::rc::Rc;

fn cross(_: impl Send) {}

fn main() {
    let values = cml::mailbox::<Rc<u8>>();
    cross(values.recv_evt());
    cross(values.recv_async());
    cross(values);
}
