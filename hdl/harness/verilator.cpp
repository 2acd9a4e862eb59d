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

void reset(Vwrapper& design, int cycles) {
    design.rst = 1;
    drive(design, "");
    for (int cycle = 0; cycle < cycles; ++cycle) tick(design);
    design.rst = 0;
    design.eval();
    std::cout << "@s4 ok batch pulse spare\n";
}

// The mark sets an answer apart from what the design prints.
void hold(Vwrapper& design, const std::string& digits, long cycles) {
    drive(design, digits);
    while (cycles > 0) {
        const std::string sampled = sample(design);
        long stood = 0;
        do {
            tick(design);
        } while (++stood < cycles && sample(design) == sampled);
        std::cout << "@s4 " << sampled << ' ' << stood << '\n';
        cycles -= stood;
    }
}

}  // namespace

int main(int argc, char** argv) {
    Verilated::commandArgs(argc, argv);
    Vwrapper design;
    design.clk = 0;
    design.rst = 0;
    drive(design, "");
    // Once s4 has sent `flush`, it says when it waits for the answers.
    bool is_batched = false;
    std::cin.tie(nullptr);
    for (std::string line; std::getline(std::cin, line);) {
        const std::string command = line.substr(0, line.find(' '));
        const std::string digits = line.substr(line.rfind(' ') + 1);
        if (command == "step") hold(design, digits, 1);
        if (command == "hold") hold(design, digits, std::stol(line.substr(command.size())));
        if (command == "reset") reset(design, kResetCycles);
        if (command == "pulse") reset(design, 0);
        if (command == "flush") is_batched = true;
        if (command == "flush" || !is_batched) std::cout.flush();
    }
    design.final();
}
