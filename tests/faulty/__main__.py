from jsp.cli.app import main
from jsp.experiments.registry import PACKAGES

if __name__ == "__main__":
    PACKAGES["faulty"] = "tests.faulty"
    main()
