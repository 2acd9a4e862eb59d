// Serves a design to `s4 learn --sim` from Icarus Verilog:
//
//   iverilog -g2012 -DDUT=round_robin -DN=8 -o harness.vvp hdl/harness/icarus.v hdl/harness/wrapper.v hdl/round_robin.v
//   s4 learn --sim 'vvp -n harness.vvp' --ins 'request[8]' --outs 'grant[8]'
//
// Only wrapper.v knows the design. `s4 learn --simulator` builds this file too, with the macros below.
`timescale 1ns / 1ps

`ifndef S4_HARNESS
`define S4_HARNESS harness
`define S4_WRAPPER wrapper
`define S4_INPUTS 512
`define S4_OUTPUTS 512
`define S4_RESET_CYCLES 2
`endif

module `S4_HARNESS;

localparam STDIN = 32'h8000_0000;
localparam STDOUT = 32'h8000_0001;
// Each phase of a cycle is long enough for the design's own delays to pass.
localparam PHASE = 100;

reg clk = 1'b0;
reg rst = 1'b0;
reg [`S4_INPUTS-1:0] inputs;
wire [`S4_OUTPUTS-1:0] outputs;
wire [31:0] output_bits;

`S4_WRAPPER wrapper (.clk(clk), .rst(rst), .inputs(inputs), .outputs(outputs), .output_bits(output_bits));

reg [8*8-1:0] command;
reg [`S4_INPUTS-1:0] digits;
reg [`S4_OUTPUTS-1:0] sampled;
// Once s4 has sent `flush`, it says when it waits for the answers.
reg is_batched = 1'b0;
integer cycles, unreported, i, matched;

task tick;
    begin
        clk = 1'b1;
        #PHASE clk = 1'b0;
        #PHASE;
    end
endtask

// The mark sets an answer apart from what the design prints.
task report;
    begin
        $write("@s4 ");
        if (output_bits == `S4_OUTPUTS) $write("%b", sampled);
        else for (i = output_bits - 1; i >= 0; i = i - 1) $write("%b", sampled[i]);
        if (unreported > 1) $display(" %0d", unreported);
        else $display;
        unreported = 0;
    end
endtask

task hold;
    begin
        matched = $fscanf(STDIN, "%b", digits);
        inputs = digits;
        unreported = 0;
        repeat (cycles) begin
            #PHASE;
            if (unreported > 0 && outputs !== sampled) report;
            sampled = outputs;
            unreported = unreported + 1;
            tick;
        end
        report;
    end
endtask

task reset;
    begin
        inputs = 0;
        rst = 1'b1;
        #PHASE;
        if (command == "reset") repeat (`S4_RESET_CYCLES) tick;
        rst = 1'b0;
        #PHASE $display("@s4 ok batch pulse spare");
    end
endtask

initial begin
    // An `always @*` block gives x until something that it reads changes, so the inputs leave x once all blocks wait.
    #PHASE inputs = 0;
    #PHASE;
    while ($fscanf(STDIN, "%s", command) == 1) begin
        cycles = 1;
        if (command == "hold") matched = $fscanf(STDIN, "%d", cycles);
        if (command == "step" || command == "hold") hold;
        else if (command == "flush") is_batched = 1'b1;
        else reset;
        if (command == "flush" || !is_batched) $fflush(STDOUT);
    end
    $finish(0);
end

endmodule
