"""Text tables of each layout."""


def seeds() -> list[bytes]:
    return [
        b"time_s,I (mV),II (uV),note\n0,0.5,-250,start\n0.002,,125.5,\n0.004,-1,0,\n0.010,1,1,N\n",
        "Rate: 500 Hz\nUnit: µV\n\nn;I;II\n0;0,5;1\n1;-1,5;2\n".encode("utf-16"),
        b"'Elapsed time','MLII'\n'hh:mm:ss.mmm','mV'\n'0:00.000',-0.145\n'0:00.004',-\n'0:00.008',0.1\n",
        b"time,ECG\n2025-02-13T23:59:59.998Z,1\n2025-02-14T00:00:00.000Z,2\n2025-02-14T00:00:00.002Z,-1\n",
        b"fs=125\ntimestamp,source,value\n1700000000000,ECG,-3\n1700000000005,HR,60\n1700000000008,ECG,4\n",
        b"fs=250\nI,1,2,3,4\nII,5,,7,8\n",
        b"fs=250\n" + b"1 -2 3 " * 10,
    ]
