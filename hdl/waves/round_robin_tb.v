// Records round_robin.vcd: random requests, with a reset every 50 cycles. `make waves` runs it.
module tb;

reg clk = 1'b0;
reg rst = 1'b1;
reg [3:0] request = 4'b0;
wire [3:0] grant;

round_robin dut (.clk(clk), .rst(rst), .request(request), .grant(grant));

initial begin : stimulus
    integer cycle;
    $dumpfile("round_robin.vcd");
    $dumpvars(1, clk, rst, request, grant);
    for (cycle = 0; cycle < 800; cycle = cycle + 1) begin
        rst = cycle % 50 == 0;
        request = $random;
        #1 clk = 1'b1;
        #1 clk = 1'b0;
    end
    $finish;
end

endmodule
