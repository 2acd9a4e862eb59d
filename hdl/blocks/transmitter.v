// Sends a byte on a serial line: a start bit, the data from bit 0 up, and a stop bit, each for DIVISOR cycles.
module transmitter #(
    parameter DIVISOR = 434
) (
    input  wire       clk,
    input  wire       rst,
    input  wire       valid,
    output wire       ready,
    input  wire [7:0] data,
    output wire       line
);

reg [8:0] frame;
reg [3:0] bits_left;
reg [$clog2(DIVISOR)-1:0] phase;

assign ready = bits_left == 4'd0;
assign line = frame[0];

always @(posedge clk) begin
    if (rst) begin
        frame <= 9'h1ff;
        bits_left <= 4'd0;
        phase <= 0;
    end else if (ready) begin
        if (valid) begin
            frame <= {data, 1'b0};
            bits_left <= 4'd10;
        end
    end else if (phase == DIVISOR - 1) begin
        frame <= {1'b1, frame[8:1]};
        bits_left <= bits_left - 4'd1;
        phase <= 0;
    end else begin
        phase <= phase + 1'b1;
    end
end

endmodule
