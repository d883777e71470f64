"""Writes the files of this folder with numpy, scipy and segyio, so that the readers meet other people's writers.

Each holds SIGNAL, or its first row, in some encoding. Run it here: python3 make.py
"""
import numpy as np
import scipy.io
import scipy.io.wavfile
import segyio

SIGNAL = np.array([[3, -1, 4, -1, 5], [-9, 2, -6, 5, 0]], dtype=float)


def write_npy() -> None:
    np.save("c-f8.npy", SIGNAL)
    np.save("fortran-be-i2.npy", np.asfortranarray(SIGNAL.astype(">i2")))
    with open("v3-f2.npy", "wb") as f:
        np.lib.format.write_array(f, SIGNAL.astype("f2"), version=(3, 0))
    np.save("complex.npy", SIGNAL + 1j)
    np.save("records.npy", np.zeros(3, dtype=[("t", "f8"), ("y", "f8")]))
    np.savez("stored.npz", y=SIGNAL, first=SIGNAL[0])
    np.savez_compressed("deflated.npz", y=SIGNAL.astype("f4"), fs=250, note="text")


def write_mat() -> None:
    scipy.io.savemat("v4.mat", {"note": "text", "z": SIGNAL + 1j, "y": SIGNAL.T}, format="4")
    scipy.io.savemat("v6.mat", {"y": SIGNAL.T.astype("i1"), "Fs": 250.0})
    cells = np.empty(2, dtype=object)
    cells[:] = ["text", {"signal": SIGNAL.T, "fs": 250}]
    runs = np.array([(SIGNAL[1],), (SIGNAL[0],)], dtype=[("y", object)])
    scipy.io.savemat("v7.mat", {"cells": cells, "runs": runs, "cube": np.ones((2, 3, 4))}, do_compression=True)


def write_wav() -> None:
    scipy.io.wavfile.write("s16.wav", 250, (SIGNAL.T * 2**8).astype("i2"))
    scipy.io.wavfile.write("u8.wav", 250, (SIGNAL.T + 128).astype("u1"))
    scipy.io.wavfile.write("f32.wav", 250, (SIGNAL.T / 128).astype("f4"))


def write_segy(name: str, code: int, endian: str, extended: int) -> None:
    spec = segyio.spec()
    spec.format, spec.endian, spec.ext_headers = code, endian, extended
    spec.samples, spec.tracecount = 4.0 * np.arange(5), 2
    with segyio.create(name, spec) as f:
        for i in range(1 + extended):
            f.text[i] = f"C 1 header {i}".ljust(3200)
        for i, trace in enumerate(SIGNAL):
            f.trace[i] = trace.astype(f.dtype)
            # Every field gets its own byte number, to show any that is swapped wrongly.
            # Left out: counts, and 61 and 219, whose widths in segyio 1.8 are not those of revision 2.
            fields = [int(k) for k in segyio.TraceField.enums()]
            f.header[i] = {k: k + i for k in fields if k not in (61, 115, 117, 215, 219) and k < 233}


write_npy()
write_mat()
write_wav()
write_segy("ibm-be.sgy", 1, "big", 1)
write_segy("int32-le.sgy", 2, "little", 1)
write_segy("ieee-be.sgy", 5, "big", 1)
