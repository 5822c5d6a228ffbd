# The encoder's test links Capstone; the product loads it only on demand.
$(BUILD)/tests/unit: LIBRARIES += -lcapstone
