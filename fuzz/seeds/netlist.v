`timescale 1ns/1ps
(* top *) module top(input c, r, input [3:0] a, output [1:0] y, output reg q, output \z[0] );
  wire [3:0] n = ~a ^ {2{a[1:0]}}; // comment
  nand g(w, n[0], a[3], 1'b1);
  half h(.x(w), .y(q), .s(y[0])), i(a[2], n[1], \z[0] );
  assign y[1] = &n ? a == 4'hA : !w || q;
  initial q = 0;
  always @(posedge c or negedge r) begin if (!r) q <= 1'b0; else q <= y[0]; end
endmodule
module half(x, y, s); /* sum */ input x, y; output s; xor (s, x, y); endmodule
