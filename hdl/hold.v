// A registered round robin: a client keeps its grant until it raises its acknowledge line.
module hold #(
    parameter N = 4
) (
    input  wire         clk,
    input  wire         rst,
    input  wire [N-1:0] request,
    input  wire [N-1:0] acknowledge,
    output reg  [N-1:0] grant
);

// The clients after the last grant.
reg [N-1:0] mask_reg;
reg [N-1:0] mask_next;
reg [N-1:0] winner;

wire [N-1:0] masked = request & mask_reg;
wire [N-1:0] contenders = |masked ? masked : request;
wire busy = |(grant & ~acknowledge);

integer i;
reg taken;

always @* begin
    taken = 1'b0;
    for (i = 0; i < N; i = i + 1) begin
        mask_next[i] = taken;
        winner[i] = contenders[i] && !taken;
        taken = taken || contenders[i];
    end
end

always @(posedge clk) begin
    if (rst) begin
        grant <= {N{1'b0}};
        mask_reg <= {N{1'b0}};
    end else if (!busy) begin
        grant <= winner;
        if (|request) mask_reg <= mask_next;
    end
end

endmodule
