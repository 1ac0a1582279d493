from prism_bench import clock


def test_a_fleet_of_the_clock_suite_runs_and_passes_its_check():
    outcome = clock.measure((clock.FLEETS[1]._replace(robots=2, seconds=3), 0))
    assert outcome.faults == 0
    assert outcome.speed > 0
    assert outcome.megabytes > 0
