"""Half an hour of ESBC's observations around G26's noon turn, in each version of RINEX."""

from support import text_of

PPP = "ppp/2020-177"
ORBIT, ANTEX = f"{PPP}/grg.sp3.gz", f"{PPP}/antennas.atx.gz"


def version_3(last="12 00"):
    text = text_of(f"{PPP}/ESBC.rnx.gz")
    header = text[: text.index("> 2020")]
    return header + text[text.index("> 2020 06 25 11 30") : text.index(f"> 2020 06 25 {last}")]


def version_4():
    return version_3().replace("3.03", "4.01", 1)


def version_2(text=None):
    header, *epochs = (text or version_3()).split("> 20")
    types = "     7    C1    P1    L1    S1    P2    L2    S2".ljust(60) + "# / TYPES OF OBSERV"
    lines = [
        types if "OBS TYPES" in line else line
        for line in header.replace("3.03", "2.11", 1).splitlines()
    ]
    for epoch in epochs:
        first, *records = epoch.splitlines()
        names = "".join(record[:3] for record in records)
        lines.append(f" {first}"[:32] + names[:36])
        lines += [" " * 32 + names[36:]] * (len(names) > 36)
        lines += [part.rstrip() for record in records for part in (record[3:83], record[83:])]
    return "\n".join(lines) + "\n"
