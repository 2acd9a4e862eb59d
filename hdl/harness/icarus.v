// Serves a design to `s4 learn --sim` from Icarus Verilog:
//
//   iverilog -g2012 -DDUT=round_robin -DN=8 -o harness.vvp hdl/harness/icarus.v hdl/harness/wrapper.v hdl/round_robin.v
//   s4 learn --sim 'vvp -n harness.vvp' --ins 'request[8]' --outs 'grant[8]'
//
// Only wrapper.v knows the design.
module harness;

localparam STDIN = 32'h8000_0000;
localparam STDOUT = 32'h8000_0001;
localparam WIDEST = 512;
localparam RESET_CYCLES = 2;

reg clk = 1'b0;
reg rst = 1'b0;
reg [WIDEST-1:0] inputs;
wire [WIDEST-1:0] outputs;
wire [31:0] output_bits;

wrapper wrapper (.clk(clk), .rst(rst), .inputs(inputs), .outputs(outputs), .output_bits(output_bits));

task tick;
    begin
        #1 clk = 1'b1;
        #1 clk = 1'b0;
    end
endtask

reg [8*8-1:0] command;
integer i;

initial begin
    // An `always @*` block gives x until something that it reads changes, so the inputs leave x once all blocks wait.
    #1 inputs = 0;
    while ($fscanf(STDIN, "%s", command) == 1) begin
        if (command == "reset") begin
            inputs = 0;
            rst = 1'b1;
            repeat (RESET_CYCLES) tick;
            rst = 1'b0;
            $display("ok");
        end else begin
            i = $fscanf(STDIN, "%b", inputs);
            #1;
            for (i = output_bits - 1; i >= 0; i = i - 1) $write("%b", outputs[i]);
            $display;
            tick;
        end
        $fflush(STDOUT);
    end
    $finish(0);
end

endmodule
