"""The examples at the end of each command's help. Each has its purpose and its arguments."""

EXAMPLES = {
    "demo": {"Write the files into another folder": "--dir out"},
    "fetch": {
        "Bring a day's orbit": "2024-03-30",
        "Bring three days with their clocks": "2024-03-30/2024-04-01 --centre code --clocks",
    },
    "plugins": {"Show the variants and parameters of GPS IIF": "gps_iif"},
    "which": {"Show which spacecraft was G25 on a date, and its model": "G25 2008-05-27"},
    "attitude": {
        "Write ORBEX for every satellite": "igs14812.sp3.gz -o day.obx",
        "Print one satellite as CSV, with another yaw rate": (
            "igs14812.sp3.gz --sat G25 --set G25.yaw_rate_deg_s=0.11"
        ),
    },
    "events": {"List the manoeuvres of two satellites": "igs14812.sp3.gz --sat G25,G27"},
    "seasons": {
        "List the eclipse seasons of the coming year": "igs14812.sp3.gz --end 2009-05-27",
        "Draw them as a calendar": "igs14812.sp3.gz --end 2009-05-27 -o seasons.png",
    },
    "plot": {"Draw one satellite's day": "igs14812.sp3.gz --sat G25 -o g25.png"},
    "compare": {
        "Compare with CODE's attitude, using the settings that match it": (
            "cod22050.sp3.gz --orbex cod22050.obx.gz --profile code"
        ),
        "Find such settings": "cod22050.sp3.gz --orbex cod22050.obx.gz --suggest -o fit.toml",
    },
    "clocks": {
        "Find what a product's clocks were made with": "gbm1878[01].sp3.gz -o turns.png",
        "Convert its 30 s clocks to the model": "day.sp3 --clock day.clk --convert model.clk",
    },
    "shift": {"Move an orbit to the antennas": "day.sp3 --to antenna --antex igs20.atx -o out.sp3"},
    "correct": {
        "Correct a day for RTKLIB": (
            "ESBC.rnx.gz --orbit day.sp3 --antex igs14.atx --engine rtklib -o out.rnx"
        ),
    },
    "reverse-ppp": {
        "Measure the yaw from a folder of RINEX files": (
            "rinex/ --orbit day.sp3 --antex igs14.atx -o events.csv -o yaw.png"
        ),
        "See Galileo turn from one station": "BOR1.crx.gz --orbit day.sp3 -o yaw.png",
    },
    "simulate": {"Simulate 80 stations' view of G25": "igs14812.sp3.gz --sat G25 --dir simulated"},
    "assess": {
        "Hold an attitude file against the model": "orbit.sp3 --attitude measured.aem -o angles.png"
    },
    "reprocess": {"Write an ORBEX file for each file in a folder": "orbits/ --dir attitude"},
    "c-reader": {"Write the sources into an engine's tree": "--dir src/yaw"},
    "update": {"Install a file that you downloaded": "igs_satellite_metadata.snx"},
    "new-plugin": {"Start a plugin for the mission mysat": "mysat"},
}


def epilog(command: str) -> str:
    """A command's examples. Click does not wrap a paragraph that begins with \\b."""
    shown = EXAMPLES[command].items()
    paragraphs = (f"\b\n{why}:\n  yaw-plugins {command} {arguments}" for why, arguments in shown)
    return "\n\n".join(["Examples:", *paragraphs])
