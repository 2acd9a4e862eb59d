// Serves a design to `s4 learn --sim` from Verilator:
//
//   verilator --cc --exe --build -Wno-fatal -DDUT=round_robin -DN=8 --top-module wrapper -o harness
//       hdl/harness/wrapper.v hdl/round_robin.v $PWD/hdl/harness/verilator.cpp
//   s4 learn --sim obj_dir/harness --ins 'request[8]' --outs 'grant[8]'
//
// Only wrapper.v knows the design.
#include <iostream>
#include <string>

#include "Vwrapper.h"

namespace {

constexpr size_t kWidest = 512;
constexpr int kResetCycles = 2;

// The last digit is bit 0.
void drive(Vwrapper& design, const std::string& digits) {
    for (size_t word = 0; word < kWidest / 32; ++word) design.inputs[word] = 0;
    for (size_t bit = 0; bit < digits.size() && bit < kWidest; ++bit) {
        if (digits[digits.size() - 1 - bit] == '1') design.inputs[bit / 32] |= 1u << (bit % 32);
    }
    design.eval();
}

std::string sample(const Vwrapper& design) {
    std::string digits;
    for (size_t bit = design.output_bits; bit-- > 0;) digits += design.outputs[bit / 32] >> (bit % 32) & 1 ? '1' : '0';
    return digits;
}

void tick(Vwrapper& design) {
    for (int level : {1, 0}) {
        design.clk = level;
        design.eval();
    }
}

}  // namespace

int main(int argc, char** argv) {
    Verilated::commandArgs(argc, argv);
    Vwrapper design;
    design.clk = 0;
    for (std::string line; std::getline(std::cin, line);) {
        design.rst = line == "reset";
        if (design.rst) {
            drive(design, "");
            for (int cycle = 0; cycle < kResetCycles; ++cycle) tick(design);
            std::cout << "ok" << std::endl;
        } else {
            drive(design, line.substr(line.find(' ') + 1));
            std::cout << sample(design) << std::endl;
            tick(design);
        }
    }
    design.final();
}
