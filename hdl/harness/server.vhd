-- Speaks s4's line protocol in VHDL. `s4 learn --simulator ghdl` builds it with a top level of its own.
-- For `--sim`, connect it to your design: `inputs` is the concatenation of --ins, and `outputs` that of --outs.
library ieee;
use ieee.std_logic_1164.all;
use std.textio.all;

entity s4_server is
    generic (RESET_CYCLES : natural := 2);
    port (
        clk     : out std_logic := '0';
        rst     : out std_logic := '0';
        inputs  : out std_logic_vector;
        outputs : in  std_logic_vector
    );
end entity;

architecture behaviour of s4_server is
    -- Each phase of a cycle is long enough for the design's own delays to pass.
    constant PHASE : time := 100 ns;
begin
    process
        variable request, answer : line;
        variable keyword : string(1 to 4);
        variable sampled : std_logic_vector(outputs'range);
        variable cycles, unreported : natural;

        procedure tick is
        begin
            clk <= '1';
            wait for PHASE;
            clk <= '0';
            wait for PHASE;
        end procedure;

        -- The mark sets an answer apart from what the design prints.
        procedure report_outputs is
        begin
            write(answer, string'("@s4 "));
            for i in sampled'range loop
                case to_x01(sampled(i)) is
                    when '0' => write(answer, character'('0'));
                    when '1' => write(answer, character'('1'));
                    when others => write(answer, character'('x'));
                end case;
            end loop;
            write(answer, " " & integer'image(unreported));
            writeline(output, answer);
            unreported := 0;
        end procedure;

        procedure hold is
            variable digit : character;
        begin
            read(request, digit);
            for i in inputs'range loop
                read(request, digit);
                if digit = '1' then inputs(i) <= '1'; else inputs(i) <= '0'; end if;
            end loop;
            for cycle in 1 to cycles loop
                wait for PHASE;
                if unreported > 0 and outputs /= sampled then report_outputs; end if;
                sampled := outputs;
                unreported := unreported + 1;
                tick;
            end loop;
            report_outputs;
        end procedure;

        procedure reset(edges : natural) is
        begin
            inputs <= (inputs'range => '0');
            rst <= '1';
            wait for PHASE;
            for edge in 1 to edges loop tick; end loop;
            rst <= '0';
            wait for PHASE;
            write(answer, string'("@s4 ok batch pulse"));
            writeline(output, answer);
        end procedure;
    begin
        write(answer, "@s4 inputs " & integer'image(inputs'length));
        writeline(output, answer);
        while not endfile(input) loop
            readline(input, request);
            read(request, keyword);
            cycles := 1;
            if keyword = "hold" then read(request, cycles); end if;
            if keyword = "step" or keyword = "hold" then hold; end if;
            if keyword = "rese" then reset(RESET_CYCLES); end if;
            if keyword = "puls" then reset(0); end if;
        end loop;
        wait;
    end process;
end architecture;
