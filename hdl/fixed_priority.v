// Grants the requesting client with the lowest number, in the same cycle.
// It has the ports of the other arbiters, though it needs no clock.
module fixed_priority #(
    parameter N = 4
) (
    input  wire         clk,
    input  wire         rst,
    input  wire [N-1:0] request,
    output reg  [N-1:0] grant
);

integer i;
reg taken;

always @* begin
    taken = 1'b0;
    for (i = 0; i < N; i = i + 1) begin
        grant[i] = request[i] && !taken;
        taken = taken || request[i];
    end
end

endmodule
