#!/usr/bin/env bash
# Makes uart.v and uart.vcd from the RTL. It needs Yosys and Icarus Verilog.
set -euo pipefail
cd "$(dirname "$0")"
yosys -q -p 'read_verilog uart_rtl.v; synth -flatten -top uart
    dfflibmap -liberty cells.lib; abc -liberty cells.lib; opt_clean -purge; write_verilog -noattr uart.v'
iverilog -o simulation uart_tb.v uart_rtl.v
vvp -n simulation
rm simulation
