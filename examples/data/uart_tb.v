// Sends three bytes and their CRC, then two more without one, with pauses between.
module tb;
  reg clk = 0, rst_n = 0, send = 0, send_crc = 0;
  reg [7:0] data = 0;
  wire tx, busy;
  uart dut(clk, rst_n, send, send_crc, data, tx, busy);
  always #5 clk = ~clk;

  task transmit(input is_crc, input [7:0] value);
    begin
      {send, send_crc, data} = {!is_crc, is_crc, value};
      #10 {send, send_crc} = 0;
      #600;
    end
  endtask

  initial begin
    $dumpfile("uart.vcd");
    $dumpvars(1, tb);
    #20 rst_n = 1;
    #20 transmit(0, "S");
    transmit(0, "E");
    transmit(0, "U");
    transmit(1, 0);
    transmit(0, "o");
    transmit(0, "k");
    $finish;
  end
endmodule
