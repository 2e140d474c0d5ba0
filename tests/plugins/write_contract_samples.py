"""Write the samples on which `tilebeam plugins check` tries the built-in readers.

Each is the formula for a short dipole along x, on a 30° grid, in the bare bones of one format.
Run this file to write them again.
"""

from pathlib import Path

import netCDF4
import numpy as np

from tilebeam.farfield import FarField, write_far_field

FOLDER = Path(__file__).parents[2] / "plugins" / "tilebeam_plugins" / "readers" / "samples"
THETA, PHI = np.arange(0, 181, 30), np.arange(0, 360, 30)
# For a peak rE of one volt, with a directivity of 1.5.
WATTS = 4 * np.pi / 1.5 / (2 * 376.730313)


def field(theta_deg, phi_deg):
    theta, phi = np.radians(theta_deg), np.radians(phi_deg)
    return np.round([np.cos(theta) * np.cos(phi), -np.sin(phi) + 0 * theta], 4) + 0.0


def rows(template, *, phis=PHI, by_phi=False):
    """A line for each direction, with phi varying fastest unless `by_phi`."""
    pairs = [(t, p) for p in phis for t in THETA] if by_phi else [(t, p) for t in THETA for p in phis]
    lines = []
    for theta, phi in pairs:
        a, b = field(theta, phi)
        polar = {"A": abs(a), "B": abs(b), "a_deg": 180 * (a < 0), "b_deg": 180 * (b < 0)}
        lines.append(template.format(t=theta, p=phi, a=a, b=b, total=round(np.hypot(a, b), 4), **polar))
    return "\n".join(lines) + "\n"


def texts():
    parts = "{a:g} 0 {b:g} 0"
    ffd = "0 180 7\n0 330 12\nFrequencies 1\nFrequency 1e10\n" + rows(parts)
    return {
        "dipole.ffd": ffd,
        "hfss-set/index.txt": "Source Name  File Name  X  Y  Z\n"
        "left left -0.0075 0 0\nright right 0.0075 0 0\n",
        "hfss-set/left.ffd": ffd,
        "hfss-set/right.ffd": ffd,
        "dipole.csv": '"Freq [GHz]","Phi [deg]","Theta [deg]","re(rETheta) [V]","im(rETheta) [V]",'
        '"re(rEPhi) [V]","im(rEPhi) [V]"\n' + rows("10,{p},{t},{a:g},0,{b:g},0", by_phi=True),
        "dipole.ffs": "// CST Farfield Source File\n// Version:\n3.0\n// #Frequencies\n1\n"
        f"// Radiated/Accepted/Stimulated Power, Frequency\n{WATTS:.6f}\n{WATTS:.6f}\n{WATTS:.6f}\n1e10\n"
        "// >> Total #phi samples, total #theta samples\n12 7\n"
        "// >> Phi, Theta, Re(E_Theta), Im(E_Theta), Re(E_Phi), Im(E_Phi):\n"
        + rows("{p} {t} " + parts, by_phi=True),
        "dipole-cst.txt": "Theta [deg.] Phi [deg.] Abs(V)[V] Abs(Theta)[V] Phase(Theta)[deg.] Abs(Phi)[V] "
        "Phase(Phi)[deg.]\n--------\n" + rows("{t} {p} {total:g} {A:g} {a_deg} {B:g} {b_deg}", by_phi=True),
        "dipole.ffe": "##File Type: Far Field\n\n#Frequency: 1e10\n#No. of Theta Samples: 7\n"
        '#No. of Phi Samples: 12\n# "Theta" "Phi" "Re(Etheta)" "Im(Etheta)" "Re(Ephi)" "Im(Ephi)"\n'
        + rows("{t} {p} " + parts, by_phi=True),
        "dipole.cut": "".join(f"Short dipole\n0 30 7 {p} 1 1 2\n" + rows(parts, phis=[p]) for p in PHI),
        "dipole.grd": "Short dipole\n++++\n1\n1 1 2 7\n0 0\n0 0 330 180\n12 7 0\n" + rows(parts),
        "dipole.out": "FREQUENCY : 1.0000E+04 MHz\n--------- ANTENNA INPUT PARAMETERS ---------\n"
        f"1 1 1.0000E+00 0.0000E+00\n--------- POWER BUDGET ---------\nRADIATED POWER= {WATTS:.4E} Watts\n"
        "--------- RADIATION PATTERNS ---------\nDEGREES DEGREES DB DB DB DEGREES VOLTS/M DEGREES\n"
        + rows("{t} {p} 0 0 0 0 0 LINEAR {A:g} {a_deg} {B:g} {b_deg}", by_phi=True),
        "dipole-table.txt": rows("{t} {p} " + parts),
        "cuts.msi": "NAME Short dipole\nHORIZONTAL 4\n0 0\n90 0\n180 0\n270 0\n"
        "VERTICAL 4\n0 0\n90 40\n180 0\n270 40\n",
    }


def write_openems(path, values):
    with netCDF4.Dataset(path, "w") as dataset:
        mesh, result = dataset.createGroup("Mesh"), dataset.createGroup("nf2ff")
        for name, axis in (("r", [1.0]), ("theta", np.radians(THETA)), ("phi", np.radians(PHI))):
            dataset.createDimension(name, len(axis))
            mesh.createVariable(name, "f8", (name,))[:] = axis
        result.setncatts({"Frequency": [1e10], "Prad": [WATTS]})
        for name, component in zip(("E_theta", "E_phi"), values, strict=True):
            group = result.createGroup(f"{name}/FD")
            group.createVariable("f0_real", "f4", ("phi", "theta"))[:] = component.T
            group.createVariable("f0_imag", "f4", ("phi", "theta"))[:] = 0


if __name__ == "__main__":
    for name, text in texts().items():
        (FOLDER / name).parent.mkdir(parents=True, exist_ok=True)
        (FOLDER / name).write_text(text, newline="\n")
    values = field(THETA[:, None], PHI)
    write_openems(FOLDER / "dipole.h5", values)
    note = "The formula for a short dipole along x."
    write_far_field(FarField.from_grid(THETA, PHI, values, provenance=note), FOLDER / "dipole.nc", force=True)
