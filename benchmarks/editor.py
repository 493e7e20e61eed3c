"""The editor on Porto Alegre, in a browser; and how good the times of new hops are."""

import contextlib
import itertools
import shutil
import subprocess
import sys
import time

import numpy as np
from harness import data_folder, main, scratch
from playwright.sync_api import sync_playwright

import evoplan
from evoplan.transit.running_times import usual_seconds

PORTO_ALEGRE = data_folder() / "cities" / "porto_alegre"
TIMED = """async ([kind, action]) => {
    const start = performance.now();
    if (!(await editor.act(kind, action))) return byId("said").textContent;
    await painted();
    const estimate = performance.now() - start;
    while (document.body.dataset.exact !== "true") await new Promise((next) => setTimeout(next, 10));
    return [estimate / 1000, (performance.now() - start) / 1000];
}"""


def scenario():
    folder = scratch() / "city"
    evoplan.import_gtfs(
        PORTO_ALEGRE / "poa_eptc.zip",
        folder,
        model="network-redesign",
        osm=PORTO_ALEGRE / "poa_osm.pbf",
        population=PORTO_ALEGRE / "poa_hexgrid.csv",
        opportunities="jobs",
        day="2019-05-13",
        hours="13:30-15:30",
    )
    return folder


@contextlib.contextmanager
def opened(source):
    command = [sys.executable, "-m", "evoplan", "edit", source, "--no-browser"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1366, "height": 700})
        started = time.perf_counter()
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        ) as server:
            try:
                page.goto(server.stdout.readline().split()[-1])
                page.wait_for_selector("body[data-ready]")
                print(f"usable after {time.perf_counter() - started:.1f} s")
                yield page
            finally:
                server.terminate()


def edits_of(name, stops):
    points = np.array([stop["point"] for stop in stops])
    aside = np.array([0.004, 0.003])
    yield "Timetable", {"lines": [name], "periods": [0], "headway": 10}
    yield "SkipStop", {"line": name, "place": 3}
    yield "AddStop", {"line": name, "point": points[6:8].mean(axis=0).tolist()}
    yield "Reroute", {"line": name, "point": (points[len(points) // 2] + aside).tolist()}
    yield "Extend", {"line": name, "point": (points[-1] - aside).tolist()}
    yield "Draw", {"points": [points[1].tolist(), (points[-9] + aside).tolist()], "headway": 15}
    yield "Withdraw", {"lines": [name]}


def edits():
    with opened(scenario()) as page:
        names = page.evaluate(
            "editor.lines.filter(({ paths }) => paths.length).map(({ id }) => id)"
        )
        times = {}
        for name in names[::15]:
            page.evaluate("name => editor.choose([name], { reveal: true })", name)
            page.wait_for_timeout(2000)
            for kind, action in edits_of(name, page.evaluate("editor.detail.ways[0].stops")):
                action |= (
                    {"slack_km": page.evaluate("editor.map.slack()")}
                    if "lines" not in action
                    else {}
                )
                times.setdefault(kind, []).append(page.evaluate(TIMED, [kind, action]))
                page.wait_for_timeout(500)
        for kind, own in times.items():
            done = np.array([pair for pair in own if isinstance(pair, list)])
            print(*(f"  {reason}\n" for reason in own if isinstance(reason, str)), end="")
            middle, most = np.median(done, axis=0).round(2), done.max(axis=0).round(2)
            print(
                f"{kind}: {len(done)} of {len(own)} done; estimate and exact {middle}, at most {most} s"
            )


def new_hops():
    """Today's lines, as if each of their hops were new."""
    network = evoplan.load(scenario()).context.network
    new_hops = network.new_hops
    paces = new_hops.paces(network.hops)
    ratios = []
    refused = 0
    for pattern in (route.patterns[0] for route in network.routes if route.patterns):
        pairs = []
        for hop in itertools.pairwise(pattern.stops):
            try:
                pairs.append((new_hops.seconds(*hop, paces), usual_seconds(network, *hop)))
            except evoplan.InputError:
                refused += 1
        estimated, usual = np.sum(pairs, axis=0)
        ratios.append(estimated / usual)
    print(
        f"over today's time, by line: {np.percentile(ratios, [10, 50, 90]).round(2)}; {refused} refused"
    )


if __name__ == "__main__":
    main(edits, new_hops)
