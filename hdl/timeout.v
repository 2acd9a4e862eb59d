// A registered round robin. A client keeps its grant while it requests, but for at most TIMEOUT cycles.
module timeout #(
    parameter N = 4,
    parameter TIMEOUT = 1000000
) (
    input  wire         clk,
    input  wire         rst,
    input  wire [N-1:0] request,
    output reg  [N-1:0] grant
);

// The clients after the last grant.
reg [N-1:0] mask;
reg [$clog2(TIMEOUT)-1:0] age;

wire [N-1:0] masked = request & mask;
wire [N-1:0] contenders = |masked ? masked : request;
wire [N-1:0] winner = contenders & -contenders;
wire busy = |(grant & request) && age != TIMEOUT - 1;

always @(posedge clk) begin
    if (rst) begin
        grant <= {N{1'b0}};
        mask <= {N{1'b0}};
        age <= 0;
    end else if (busy) begin
        age <= age + 1'b1;
    end else begin
        grant <= winner;
        age <= 0;
        if (|request) mask <= ~(winner | (winner - 1'b1));
    end
end

endmodule
