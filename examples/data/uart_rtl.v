// A serial transmitter that can follow its bytes with their CRC-8. A bit takes four cycles.
module uart(input clk, rst_n, send, send_crc, input [7:0] data, output reg tx, output busy);
  reg [1:0] divider;
  reg [3:0] bits_left;
  reg [7:0] shift, crc;
  assign busy = bits_left != 0;

  function [7:0] crc_after(input [7:0] old, input [7:0] next);
    integer k;
    begin
      crc_after = old ^ next;
      for (k = 0; k < 8; k = k + 1) crc_after = {crc_after[6:0], 1'b0} ^ (crc_after[7] ? 8'h07 : 8'h00);
    end
  endfunction

  always @(posedge clk, negedge rst_n)
    if (!rst_n) begin
      {divider, bits_left, shift, crc} <= 0;
      tx <= 1;
    end else if (!busy) begin
      if (send | send_crc) begin
        shift <= send ? data : crc;
        crc <= send ? crc_after(crc, data) : 8'h00;
        {divider, bits_left, tx} <= {2'd0, 4'd10, 1'b0};
      end
    end else begin
      divider <= divider + 1;
      if (divider == 3) {shift, tx, bits_left} <= {1'b1, shift, bits_left - 4'd1};
    end
endmodule
