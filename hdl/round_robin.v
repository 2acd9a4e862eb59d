// Grants the first requesting client after the one that was granted last, in the same cycle.
module round_robin #(
    parameter N = 4
) (
    input  wire         clk,
    input  wire         rst,
    input  wire [N-1:0] request,
    output reg  [N-1:0] grant
);

// The clients after the last grant.
reg [N-1:0] mask_reg;
reg [N-1:0] mask_next;

wire [N-1:0] masked = request & mask_reg;
wire [N-1:0] contenders = |masked ? masked : request;

integer i;
reg taken;

always @* begin
    taken = 1'b0;
    for (i = 0; i < N; i = i + 1) begin
        mask_next[i] = taken;
        grant[i] = contenders[i] && !taken;
        taken = taken || contenders[i];
    end
end

always @(posedge clk) begin
    if (rst) mask_reg <= {N{1'b0}};
    else if (|request) mask_reg <= mask_next;
end

endmodule
