// A round robin in which client i may take up to weight[8*i +: 8] grants in a row. A weight of 0 counts as 1.
module credits #(
    parameter N = 4
) (
    input  wire           clk,
    input  wire           rst,
    input  wire [N-1:0]   request,
    input  wire [8*N-1:0] weight,
    output reg  [N-1:0]   grant
);

// The client that was granted last, and its credit before that grant.
reg [$clog2(N)-1:0] owner;
reg [7:0] credit;
reg [$clog2(N)-1:0] winner;

wire stays = credit > 8'd1 && request[owner];

integer i;

always @* begin
    winner = owner;
    if (!stays) begin
        for (i = N - 1; i >= 0; i = i - 1) if (request[i]) winner = i[$clog2(N)-1:0];
        for (i = N - 1; i >= 0; i = i - 1) if (request[i] && i > owner) winner = i[$clog2(N)-1:0];
    end
    for (i = 0; i < N; i = i + 1) grant[i] = request[i] && winner == i[$clog2(N)-1:0];
end

always @(posedge clk) begin
    if (rst) begin
        owner <= {$clog2(N){1'b1}};
        credit <= 8'd0;
    end else if (|request) begin
        owner <= winner;
        credit <= stays ? credit - 8'd1 : weight[8*winner+:8];
    end
end

endmodule
