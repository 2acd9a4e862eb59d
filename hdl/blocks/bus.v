// N masters share one slave. A master keeps the bus while its `cycle` is high, and then the next that wants it gets it.
module bus #(
    parameter N = 8,
    parameter WIDTH = 64
) (
    input  wire               clk,
    input  wire               rst,
    input  wire [N-1:0]       cycle,
    input  wire [N-1:0]       write,
    input  wire [N*WIDTH-1:0] write_data,
    output wire [N-1:0]       done,
    output wire [WIDTH-1:0]   read_data,
    output wire               slave_cycle,
    output wire               slave_write,
    output wire [WIDTH-1:0]   slave_write_data,
    input  wire               slave_done,
    input  wire [WIDTH-1:0]   slave_read_data
);

reg [$clog2(N)-1:0] owner;
reg [$clog2(N)-1:0] successor;

integer i;

always @* begin
    successor = owner;
    for (i = N - 1; i >= 0; i = i - 1) if (cycle[i]) successor = i[$clog2(N)-1:0];
    for (i = N - 1; i >= 0; i = i - 1) if (cycle[i] && i > owner) successor = i[$clog2(N)-1:0];
end

always @(posedge clk) begin
    if (rst) owner <= 0;
    else if (!cycle[owner]) owner <= successor;
end

assign slave_cycle = cycle[owner];
assign slave_write = write[owner];
assign slave_write_data = write_data[owner*WIDTH+:WIDTH];
assign done = {{N - 1{1'b0}}, slave_done} << owner;
assign read_data = slave_read_data;

endmodule
