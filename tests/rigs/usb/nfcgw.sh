#!/bin/sh
# Installed as usb/nfcgw in the build: runs the real one on the bus that UMOCKDEV_DIR names.
exec umockdev-wrapper "${0%/*}/../nfcgw" "$@"
