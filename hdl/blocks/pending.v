// A request stays pending until it is granted. Of the pending ones, the lowest is granted in each cycle.
module pending #(
    parameter N = 16
) (
    input  wire         clk,
    input  wire         rst,
    input  wire [N-1:0] request,
    output wire [N-1:0] grant
);

reg [N-1:0] waiting;

assign grant = waiting & -waiting;

always @(posedge clk) waiting <= rst ? {N{1'b0}} : waiting & ~grant | request;

endmodule
