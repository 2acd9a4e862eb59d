// Merges N streams in turn, one word at a time, into an output register with a skid buffer behind it.
// With a TIMEOUT, a stream keeps its turn for as long as it has words, but for at most that many cycles.
module merger #(
    parameter N = 4,
    parameter WIDTH = 32,
    parameter TIMEOUT = 0
) (
    input  wire               clk,
    input  wire               rst,
    input  wire [N-1:0]       in_valid,
    output wire [N-1:0]       in_ready,
    input  wire [N*WIDTH-1:0] in_data,
    output reg                out_valid,
    input  wire               out_ready,
    output reg  [WIDTH-1:0]   out_data
);

reg [$clog2(N)-1:0] turn;
reg [$clog2(N)-1:0] successor;
reg [$clog2(TIMEOUT+2)-1:0] age;
reg skid_valid;
reg [WIDTH-1:0] skid_data;

wire [WIDTH-1:0] word = in_data[turn*WIDTH+:WIDTH];
wire takes = in_valid[turn] && !skid_valid;
wire moves = out_ready || !out_valid;
wire turn_ends = !in_valid[turn] || (TIMEOUT == 0 ? takes : age == TIMEOUT - 1);

assign in_ready = {{N - 1{1'b0}}, !skid_valid} << turn;

integer i;

always @* begin
    successor = turn;
    for (i = N - 1; i >= 0; i = i - 1) if (in_valid[i]) successor = i[$clog2(N)-1:0];
    for (i = N - 1; i >= 0; i = i - 1) if (in_valid[i] && i > turn) successor = i[$clog2(N)-1:0];
end

always @(posedge clk) begin
    age <= turn_ends ? 0 : age + 1'b1;
    if (turn_ends) turn <= successor;

    if (moves) begin
        out_valid <= skid_valid || takes;
        skid_valid <= 1'b0;
        if (skid_valid) out_data <= skid_data;
        else if (takes) out_data <= word;
    end else if (takes) begin
        skid_valid <= 1'b1;
        skid_data <= word;
    end

    if (rst) begin
        turn <= 0;
        age <= 0;
        out_valid <= 1'b0;
        skid_valid <= 1'b0;
        out_data <= 0;
    end
end

endmodule
