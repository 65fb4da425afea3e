// Reads the bulk of an instance file: lines of plain numbers.
#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

namespace agmcc {

// The lines that were read, and where reading stopped.
struct Scan {
    std::vector<int> rows;  // for each line, its number and then its values
    size_t end;             // of the text, or the start of the first line of any other shape
    int line;               // the number of the line at `end`
};

// Reads lines of `width` numbers, which is at most 4. Skips blank lines and `#` comments. `line` is
// the number of the line at `start`.
Scan scan_numbers(std::string_view text, size_t start, int line, int width);

}  // namespace agmcc
