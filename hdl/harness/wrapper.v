// Connects a design to either harness. Copy it and change the instance for your own design.
// The low bits of `inputs` are the concatenation of --ins, and those of `outputs` that of --outs.
// As it stands it takes an arbiter of hdl/: define DUT and N, and ACKNOWLEDGE for `hold`.
module wrapper (
    input  wire         clk,
    input  wire         rst,
    input  wire [511:0] inputs,
    output wire [511:0] outputs,
    output wire [31:0]  output_bits
);

// With this line, s4 refuses an --ins of any other width.
`ifdef ACKNOWLEDGE
initial $display("@s4 inputs %0d", 2 * `N);
`else
initial $display("@s4 inputs %0d", `N);
`endif

assign output_bits = `N;
assign outputs[511:`N] = 0;

`DUT #(.N(`N)) dut (
    .clk(clk),
    .rst(rst),
`ifdef ACKNOWLEDGE
    .request(inputs[2*`N-1:`N]),
    .acknowledge(inputs[`N-1:0]),
`else
    .request(inputs[`N-1:0]),
`endif
    .grant(outputs[`N-1:0])
);

endmodule
