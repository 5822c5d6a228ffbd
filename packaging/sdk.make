# The Makefile of the SDK's source as it is installed; faultline-cc --build-toolchain uses it.
BUILD := build
NEED := scripts/need-packages
MAKEFLAGS += --no-print-directory
.DELETE_ON_ERROR:

.PHONY: build-packages
build-packages:

include sdk/sdk.mk sdk/ia64/ia64.mk sdk/vms/vms.mk
