import numpy as np
import pytest

from tempoexpress.model.network import Network


@pytest.mark.parametrize(("preactivation", "logits"), [(False, [1, 0, 3]), (True, [0, 0, 2])])
def test_a_stored_network_computes_its_residual_block(preactivation, logits):
    identity, previous_less_one = np.array([[1.0], [0]]), np.array([[1.0], [0], [0], [-1]])
    stored = Network((identity, previous_less_one, identity), (1,)).arrays("toy")
    network = Network.from_arrays(stored, "toy", preactivation=preactivation)
    assert network(np.array([[1.0], [-2], [3]]))[:, 0].tolist() == logits
