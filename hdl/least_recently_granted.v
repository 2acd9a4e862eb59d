// Grants the requesting client whose last grant lies furthest back, in the same cycle. It has N! states.
module least_recently_granted #(
    parameter N = 4
) (
    input  wire         clk,
    input  wire         rst,
    input  wire [N-1:0] request,
    output reg  [N-1:0] grant
);

// For i < j, bit i * N + j says that j goes before i.
reg [N*N-1:0] yields;

integer i, j, k, l;

always @* begin
    grant = request;
    for (i = 0; i < N; i = i + 1)
        for (j = i + 1; j < N; j = j + 1)
            if (request[i] && request[j]) begin
                if (yields[i*N+j]) grant[i] = 1'b0;
                else grant[j] = 1'b0;
            end
end

always @(posedge clk) begin
    for (k = 0; k < N; k = k + 1)
        for (l = k + 1; l < N; l = l + 1)
            if (rst || grant[l]) yields[k*N+l] <= 1'b0;
            else if (grant[k]) yields[k*N+l] <= 1'b1;
end

endmodule
