import pytest

from clearwatt.testing import column

STEPS = """
    A,1,100,60  A,1,50,45  A,4,40,30
    B,1,45.5,20  B,1,40,-5  B,1,45.5,60  B,2,50,10  B,3,45.5,10  B,3,100,-5  B,3,45.5,60
    B,4,100,60  B,4,45.5,45
    C,1,40,20  C,1,45.5,20  C,2,45.5,60  C,2,40,20  C,3,100,20  C,4,45.5,30
    D,1,100,20  D,4,100,20
    E,1,50,60  E,3,100,20  E,4,100,10  E,4,50,20
"""


def test_sharing_a_tie_leaves_no_negative_residue_with_a_unit_that_is_off(market):
    result = market(
        "auction:\ncommitment:",
        units="unit,max_mw,startup_cost,initially_on\nA,200,,\nB,60,,true\nC,200,,true\nD,200,100,\nE,200,900,",
        bids="\n".join(["unit,period,mw,price", *STEPS.split()]),
        demand="period,mw\n1,125\n2,50\n3,76\n4,125",
    ).run()
    assert column(result, "awards", "accepted_mw", unit="D") == [0, 0]
    assert result.objective == pytest.approx(1500 + 500 + 20 + 2400)
