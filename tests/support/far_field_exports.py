"""An antenna in closed form, and writers of it in each solver's format."""

import json

import netCDF4
import numpy as np

LIGHT = 299_792_458.0
HERTZ = 1e10
THETA, PHI = np.arange(0, 181, 15.0), np.arange(0, 361, 30.0)
POLARIZATION = np.array([1, 0.3 + 0.4j]) / np.sqrt(1.25)
# The mean of the antenna's power over the sphere is 1/3.
DIRECTIVITY_DBI = 10 * np.log10(3)
RADIATED_W = 4 * np.pi / 3 / (2 * 376.730313)


def unit_vector(theta_deg, phi_deg):
    theta, phi = np.radians(np.broadcast_arrays(theta_deg, phi_deg))
    return np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])


def ludwig3(theta_deg, phi_deg, at=(0.1, -0.05, 0.02)):
    """Ex and Ey of an elliptically polarized Huygens source, `at` wavelengths from the origin."""
    direction = unit_vector(theta_deg, phi_deg)
    scalar = (1 + direction[2]) / 2 * np.exp(2j * np.pi * np.tensordot(at, direction, axes=1))
    return np.multiply.outer(POLARIZATION, scalar)


def antenna(theta_deg, phi_deg, **where):
    """Its E-theta and E-phi, for any theta, negative too."""
    x, y = ludwig3(theta_deg, phi_deg, **where)
    cos, sin = np.cos(np.radians(phi_deg)), np.sin(np.radians(phi_deg))
    return np.array([x * cos + y * sin, y * cos - x * sin])


def circular(pair):
    return np.array([pair[0] + 1j * pair[1], pair[0] - 1j * pair[1]]) / np.sqrt(2)


def theta_fastest(theta=THETA, phi=PHI):
    return (each.ravel() for each in np.meshgrid(theta, phi))


def parts(field):
    return [part for each in field for part in (each.real, each.imag)]


def polar(field):
    return [part for each in field for part in (np.abs(each), np.angle(each, deg=True))]


def decibels(field):
    return 20 * np.log10(np.maximum(np.abs(field), 1e-10))


def rows(*columns, separator=" "):
    line = separator.join(["%.8e"] * len(columns)) + "\n"
    return line * len(columns[0]) % tuple(np.column_stack(columns).ravel())


def ffd(theta=THETA, phi=PHI, field=antenna, frequencies=(HERTZ,)):
    """`field` may be a list, with one function for each frequency."""
    p, t = theta_fastest(phi, theta)
    text = "".join(f"{axis[0]:g} {axis[-1]:g} {len(axis)}\n" for axis in (theta, phi))
    if not frequencies:
        return text + rows(*parts(field(t, p)))
    fields = field if isinstance(field, list) else [field] * len(frequencies)
    blocks = (
        f"Frequency {f:.9e}\n" + rows(*parts(each(t, p))) for f, each in zip(frequencies, fields, strict=True)
    )
    return text + f"Frequencies {len(frequencies)}\n" + "".join(blocks)


def ffs(theta=THETA, phi=PHI, field=antenna, hertz=HERTZ, watts=(RADIATED_W, -1, 0.008), position="0 0 0"):
    t, p = theta_fastest(theta, phi)
    return (
        "// CST Farfield Source File\n \n// Version:\n3.0 \n\n// Data Type\nFarfield \n\n// #Frequencies\n1 "
        f"\n\n// Position\n{position}\n\n// zAxis\n0 0 1\n\n// xAxis\n1 0 0\n\n"
        "// Radiated/Accepted/Stimulated Power , Frequency \n"
        + "".join(f"{each:.9e}\n" for each in (*watts, hertz))
        + f"\n// >> Total #phi samples, total #theta samples\n{len(phi)} {len(theta)}\n\n"
        "// >> Phi, Theta, Re(E_Theta), Im(E_Theta), Re(E_Phi), Im(E_Phi): \n"
        + rows(p, t, *parts(field(t, p)))
    )


def cst_columns(angles, names, first, second, field, quantity="V   ", unit="V"):
    total, (one, one_deg, other, other_deg) = np.linalg.norm(field, axis=0), polar(field)
    scale = decibels if unit.startswith("dB") else np.square if not unit else np.abs
    titles = "".join(f"Abs({name})[{unit:6}]  Phase({name})[deg.]  " for name in names)
    return (
        f"{angles[0]} [deg.]  {angles[1]} [deg.]  Abs({quantity})[{unit:6}]   {titles}Ax.Ratio[      "
        f"]\n{'-' * 150}\n"
        + rows(first, second, scale(total), scale(one), one_deg, scale(other), other_deg, 0 * one + 1)
    )


def cst_txt(theta=THETA, phi=PHI[:-1], field=antenna, names=("Theta", "Phi  "), **scale):
    t, p = theta_fastest(theta, phi)
    return cst_columns(("Theta", "Phi  "), names, t, p, field(t, p), **scale)


def ffe(theta=THETA, phi=PHI, field=antenna, hertz=HERTZ, kind="Directivity", keys=""):
    t, p = theta_fastest(theta, phi)
    values = field(t, p)
    gains = decibels([*values, np.linalg.norm(values, axis=0)]) + DIRECTIVITY_DBI
    titles = ["Theta", "Phi", "Re(Etheta)", "Im(Etheta)", "Re(Ephi)", "Im(Ephi)"]
    titles += [f"{kind}({each})" for each in ("Theta", "Phi", "Total")]
    return (
        f"##File Type: Far field\n##File Format: 8\n** a comment\n\n{keys}#Frequency:   {hertz:.8E}\n"
        f"#No. of Theta Samples: {len(theta)}\n#No. of Phi Samples: {len(phi)}\n#Result Type: {kind}\n"
        "#No. of Header Lines: 1\n#  "
        + "".join(f'"{each}"' for each in titles)
        + "\n"
        + rows(t, p, *parts(values), *gains)
    )


def cut(theta=THETA, phi=PHI, field=antenna, icomp=1, title="Field data in cuts", conical=False):
    swept, constants = (phi, theta) if conical else (theta, phi)
    return "".join(
        f"{title}\n{swept[0]:.4f} {swept[1] - swept[0]:.10f} {len(swept)} {each:.6f} {icomp} {1 + conical} "
        "2\n" + rows(*parts(field(each, swept) if conical else field(swept, each)))
        for each in constants
    )


def grd_header(x, y, icomp, igrid, klimit=0, centre="0 0"):
    return (
        "VERSION: TICRA-EM-FIELD-V0.1\nField data in grid\nFREQUENCIES [GHz]:\n  0.1000000000E+02\n++++\n 1\n"
        f"1 {icomp} 2 {igrid}\n{centre}\n{x[0]:f} {y[0]:f} {x[-1]:f} {y[-1]:f}\n{len(x)} {len(y)} {klimit}\n"
    )


def grd(theta=THETA, phi=PHI):
    p, t = theta_fastest(phi, theta)
    return grd_header(phi, theta, 2, 7) + rows(*parts(circular(ludwig3(t, p))))


def hfss_long(theta=THETA, phi=PHI):
    t, p = theta_fastest(theta, phi)
    titles = ["Wb [mm]", "Freq [GHz]", "Phi [deg]", "Theta [deg]"]
    titles += [f"{part}(rE{name}) [mV]" for name in ("Phi", "Theta") for part in ("re", "im")]
    values = parts(1e3 * antenna(t, p)[::-1])
    return (
        ",".join(f'"{each}"' for each in titles)
        + "\n"
        + rows(0 * t + 4, 0 * t + 10, p, t, *values, separator=",")
    )


def hfss_wide(theta=THETA, phi=PHI, widths=(4,)):
    titles, columns = ["Theta [deg]"], [theta]
    for width in widths:
        for each in phi:
            traces = (
                f"{f}(rE{name}) [{u}]"
                for name in ("Theta", "Phi")
                for f, u in (("mag", "V"), ("ang_deg", "deg"))
            )
            titles += [f"{trace} - Freq='10GHz' Phi='{each:g}deg' Wb='{width}mm'" for trace in traces]
            columns += polar(antenna(theta, each) * width / 4)
    return ",".join(f'"{each}"' for each in titles) + "\n" + rows(*columns, separator=",")


def nec(theta=THETA, phi=PHI, volts=1 + 0j, range_m=None):
    t, p = theta_fastest(theta, phi)
    spreading = np.exp(-1j) / range_m if range_m else 1
    lines = rows(t, p, *[0 * t] * 5, 0 * t + 777, *polar(antenna(t, p) * volts * spreading))
    watts = RADIATED_W * abs(volts) ** 2
    return (
        "  NUMERICAL ELECTROMAGNETICS CODE (NEC-2D)\n - - - - COMMENTS - - - -\n FREQUENCY= 1.0 MHZ\n"
        f" - - - STRUCTURE SPECIFICATION - - -\n ***** DATA CARD NO.  3   RP   0 {len(theta)} {len(phi)} "
        "1000\n - - - - FREQUENCY - - - -\n FREQUENCY= 1.0000E+04 MHZ\n - - - ANTENNA INPUT PARAMETERS - - "
        f"-\n     1    11{volts.real:12.5E}{volts.imag:12.5E} 1.67036E-03\n - - - POWER BUDGET - - -\n"
        f" INPUT POWER   = {watts:.4E} WATTS\n RADIATED POWER= {watts:.4E} WATTS\n - - - RADIATION PATTERNS "
        "- - -\n"
        + (f" EXP(-JKR)/R= {1 / range_m:.5E} AT PHASE -57.29578 DEGREES\n" if range_m else "")
        + " - - ANGLES - -   - POWER GAINS -\n THETA PHI VERT.\n DEGREES  DEGREES  DB\n"
        + lines.replace("7.77000000e+02", "", 3).replace("7.77000000e+02", "LINEAR")
    )


def table(theta=THETA, phi=PHI):
    t, p = theta_fastest(theta, phi)
    titles = "Theta (deg),Phi (deg),Re(Etheta),Im(Etheta),Re(Ephi),Im(Ephi)\n"
    return titles + rows(t, p, *parts(antenna(t, p)), separator=",")


def write_openems(path, compound=False, radius_m=2.0):
    field = antenna(THETA[:, None], PHI) * np.exp(-2j * np.pi * HERTZ / LIGHT * radius_m) / radius_m
    with netCDF4.Dataset(path, "w") as file:
        for name, values in (("theta", np.radians(THETA)), ("phi", np.radians(PHI)), ("r", [radius_m])):
            file.createDimension(f"n_{name}", len(values))
            file.createVariable(f"/Mesh/{name}", "f4", (f"n_{name}",))[:] = values
        pair = file.createCompoundType(np.dtype([("r", "f8"), ("i", "f8")]), "pair")
        for name, values in zip(("E_theta", "E_phi"), field, strict=True):
            if compound:
                file.createVariable(f"/nf2ff/{name}/FD/f0", pair, ("n_theta", "n_phi"))[:] = values.view(
                    pair.dtype
                )
                continue
            for suffix, part in (("real", values.real), ("imag", values.imag)):
                file.createVariable(f"/nf2ff/{name}/FD/f0_{suffix}", "f8", ("n_phi", "n_theta"))[:] = part.T
        file["nf2ff"].setncatts({"Frequency": np.float32(HERTZ), "Prad": RADIATED_W})
    return path


def index(kind, names, positions_m, watts=(0.008, 0.007, RADIATED_W), touchstone=""):
    """An HFSS index of the files p0.ffd, p1.ffd and so on. `watts` is incident, accepted and radiated power."""
    listed = list(enumerate(zip(names, (list(map(str, each)) for each in positions_m), strict=True)))
    powers = dict(zip(("Incident", "Accepted", "Radiated"), watts, strict=True))
    if kind == "txt":
        return "Source Name File Name X Y Z\n" + "".join(
            f"{name} p{n} {' '.join(at)}\n" for n, (name, at) in listed
        )
    if kind == "json":
        stated = {f"{key.lower()}_power": {str(HERTZ): value} for key, value in powers.items()}
        sources = {name: {"file_name": f"p{n}.ffd", "location": at, **stated} for n, (name, at) in listed}
        return json.dumps({"element_pattern": sources, "touchstone_file": touchstone}, indent=1)
    stated = "".join(f"<{key}Power>{value:f}  </{key}Power>\n" for key, value in powers.items())
    sources = "".join(
        f"<Source name='{name}'>\n<Filename>p{n}.ffd  </Filename>\n<ReferenceLocation>{','.join(at)} "
        f"</ReferenceLocation>\n<PowerInfo><Power Freq='10GHz'>\n{stated}</Power></PowerInfo></Source>\n"
        for n, (name, at) in listed
    )
    return (
        f"<Metadata>\n<ElementPatterns>\n{sources}</ElementPatterns>\n"
        f"<TouchstoneInfo><Filename>{touchstone} </Filename></TouchstoneInfo>\n</Metadata>\n"
    )


def touchstone(s, ohms=50, names=(), gigahertz=(10,)):
    """Version 1, for any number of ports but two."""
    text = f"# GHz S RI R {ohms}\n" + "".join(f"! Port[{n}] = {name}\n" for n, name in enumerate(names, 1))
    body = "".join(
        " ".join(f"{each.real:.9f} {each.imag:.9f}" for each in row) + "\n" for row in np.atleast_2d(s)
    )
    return text + "".join(f"{each} {body}" for each in gigahertz)


WRITERS = {
    "hfss-ffd": ffd,
    "cst-ffs": ffs,
    "cst-txt": cst_txt,
    "feko-ffe": ffe,
    "grasp-cut": cut,
    "grasp-grd": grd,
    "hfss-csv": hfss_long,
    "hfss-csv wide": hfss_wide,
    "nec2": nec,
    "table": table,
}


def error_of(far_field, scale=1.0, frequency=0):
    """The largest difference from the antenna, over the directions that a far field has."""
    truth = antenna(far_field.theta_deg[:, None], far_field.phi_deg)
    return np.nanmax(np.abs(far_field.field[0, frequency] - scale * truth))
