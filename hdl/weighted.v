// A round robin in which client i may take up to WEIGHTS[4*i +: 4] grants in a row. Each weight is at least 1.
module weighted #(
    parameter N = 3,
    parameter [63:0] WEIGHTS = 64'h1231_2312_3123_1123
) (
    input  wire         clk,
    input  wire         rst,
    input  wire [N-1:0] request,
    output reg  [N-1:0] grant
);

// The client that was granted last, and how many more grants it may take.
reg [3:0] owner;
reg [3:0] credit;
reg [3:0] winner;

wire stays = credit != 4'd0 && request[owner];

integer i;

always @* begin
    winner = owner;
    if (!stays) begin
        for (i = N - 1; i >= 0; i = i - 1) if (request[i]) winner = i[3:0];
        for (i = N - 1; i >= 0; i = i - 1) if (request[i] && i > owner) winner = i[3:0];
    end
    for (i = 0; i < N; i = i + 1) grant[i] = request[i] && winner == i;
end

always @(posedge clk) begin
    if (rst) begin
        owner <= N - 1;
        credit <= 4'd0;
    end else if (|request) begin
        owner <= winner;
        credit <= (stays ? credit : WEIGHTS[4*winner+:4]) - 4'd1;
    end
end

endmodule
