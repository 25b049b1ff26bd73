from durrer.cli.outcome import warning_lines
from durrer.demography.findings import Finding


def test_warnings_are_ranked_by_size_and_repeats_summed_up():
    thin = [Finding("warning", "thin", "Few.", group=(f"v{n}",), size=n / 1000) for n in range(40)]
    findings = [*thin, Finding("warning", "total", "Differs.", file="d.csv"), Finding("info", "note", "Done.", size=9)]

    assert warning_lines([*findings, Finding("warning", "cell", "Too many.", group=("A",), age=7, size=0.8)]) == [
        "Warning: A, age 7: Too many.",
        "Warning: d.csv: Differs.",
        "Warning: v39: Few.",
        "  and 39 more with the code thin, such as v38; v37; v36",
    ]
