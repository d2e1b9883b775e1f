from pbpce.circuits.ansatz import Ansatz
from pbpce.circuits.encoding import Encoding, capacity


def test_strings_go_by_subset_and_then_through_z_y_x():
    assert Encoding(5, qubits=3, order=2).labels == ["IZZ", "IYY", "IXX", "ZIZ", "YIY"]


def test_a_single_basis_has_z_strings_alone():
    encoding = Encoding(3, qubits=3, order=2, bases="Z")
    assert encoding.labels == ["IZZ", "ZIZ", "ZZI"]
    assert encoding.masks.tolist() == [0b011, 0b101, 0b110]


def test_nine_qubits_hold_the_papers_300_variables():
    assert capacity(8, 4) < 300 <= capacity(9, 4) == 378


def test_the_papers_layer_is_its_authors():
    gates = [axis + "".join(map(str, qubits)) for axis, qubits in Ansatz(3, 1, "paper").gates]
    assert " ".join(gates) == "X0 X1 X2 X01 Y0 Y1 Y2 X12 Z0 Z1 Z2 X01"
