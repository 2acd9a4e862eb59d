// Merges N streams of packets in turn. Each has a register at its input, and keeps its turn until its last word.
// The output register has a skid buffer behind it, so no `ready` depends on an input.
module packets #(
    parameter N = 4,
    parameter WIDTH = 16
) (
    input  wire               clk,
    input  wire               rst,
    input  wire [N-1:0]       in_valid,
    output wire [N-1:0]       in_ready,
    input  wire [N-1:0]       in_last,
    input  wire [N*WIDTH-1:0] in_data,
    output reg                out_valid,
    input  wire               out_ready,
    output reg                out_last,
    output reg  [WIDTH-1:0]   out_data
);

reg [N-1:0] held_valid;
reg [N-1:0] held_last;
reg [N*WIDTH-1:0] held_data;
reg [$clog2(N)-1:0] turn;
reg [$clog2(N)-1:0] successor;
reg in_packet;
reg skid_valid;
reg skid_last;
reg [WIDTH-1:0] skid_data;

wire [WIDTH-1:0] word = held_data[turn*WIDTH+:WIDTH];
wire takes = held_valid[turn] && !skid_valid;
wire moves = out_ready || !out_valid;
wire turn_ends = held_valid[turn] ? takes && held_last[turn] : !in_packet;

assign in_ready = ~held_valid | {{N - 1{1'b0}}, takes} << turn;

integer i;

always @* begin
    successor = turn;
    for (i = N - 1; i >= 0; i = i - 1) if (held_valid[i]) successor = i[$clog2(N)-1:0];
    for (i = N - 1; i >= 0; i = i - 1) if (held_valid[i] && i > turn) successor = i[$clog2(N)-1:0];
end

integer k;

always @(posedge clk) begin
    for (k = 0; k < N; k = k + 1) begin
        if (in_ready[k]) begin
            held_valid[k] <= in_valid[k];
            held_last[k] <= in_last[k];
            held_data[k*WIDTH+:WIDTH] <= in_data[k*WIDTH+:WIDTH];
        end
    end
    if (takes) in_packet <= !held_last[turn];
    if (turn_ends) turn <= successor;

    if (moves) begin
        out_valid <= skid_valid || takes;
        skid_valid <= 1'b0;
        if (skid_valid) {out_last, out_data} <= {skid_last, skid_data};
        else if (takes) {out_last, out_data} <= {held_last[turn], word};
    end else if (takes) begin
        skid_valid <= 1'b1;
        {skid_last, skid_data} <= {held_last[turn], word};
    end

    if (rst) begin
        held_valid <= 0;
        turn <= 0;
        in_packet <= 1'b0;
        out_valid <= 1'b0;
        skid_valid <= 1'b0;
        {out_last, out_data} <= 0;
    end
end

endmodule
