fn main() {
    struct Job;

    cml::cml! {
        pub fn run(_job: Job) {}
    }

    run(Job);
}
