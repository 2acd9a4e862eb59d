// A queue of 2**DEPTH_BITS words in a memory. The output is 0 while it is empty.
module fifo #(
    parameter WIDTH = 8,
    parameter DEPTH_BITS = 2
) (
    input  wire             clk,
    input  wire             rst,
    input  wire             push,
    input  wire [WIDTH-1:0] in_data,
    output wire             full,
    input  wire             pop,
    output wire [WIDTH-1:0] out_data,
    output wire             empty
);

reg [WIDTH-1:0] words[0:2**DEPTH_BITS-1];
// The pointers have one bit more than an address, which tells a full queue from an empty one.
reg [DEPTH_BITS:0] head;
reg [DEPTH_BITS:0] tail;

assign empty = head == tail;
assign full = (head ^ tail) == 1 << DEPTH_BITS;
assign out_data = empty ? {WIDTH{1'b0}} : words[head[DEPTH_BITS-1:0]];

always @(posedge clk) begin
    if (push && !full) words[tail[DEPTH_BITS-1:0]] <= in_data;
    if (rst) begin
        head <= 0;
        tail <= 0;
    end else begin
        if (push && !full) tail <= tail + 1'b1;
        if (pop && !empty) head <= head + 1'b1;
    end
end

endmodule
