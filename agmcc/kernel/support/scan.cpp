#include "support/scan.hpp"

#include <algorithm>

namespace agmcc {
namespace {

// The count of numbers on a line, or -1 if it holds anything else or more than four.
int parse(std::string_view line, int* values) {
    int count = 0, digits = 0;
    for (char c : line) {
        if (c == '#') break;
        if (c == ' ' || c == '\t') {
            digits = 0;
            continue;
        }
        if (c < '0' || c > '9' || ++digits > 9 || (digits == 1 && ++count > 4)) return -1;
        values[count - 1] = 10 * values[count - 1] + (c - '0');
    }
    return count;
}

}  // namespace

Scan scan_numbers(std::string_view text, size_t start, int line, int width) {
    Scan scan{{}, std::min(start, text.size()), line};
    for (; scan.end < text.size(); ++scan.line) {
        const size_t stop = std::min(text.find('\n', scan.end), text.size());
        int row[5] = {scan.line, 0, 0, 0, 0};
        const int count = parse(text.substr(scan.end, stop - scan.end), row + 1);
        if (count == width)
            scan.rows.insert(scan.rows.end(), row, row + 1 + count);
        else if (count != 0)
            break;
        scan.end = std::min(stop + 1, text.size());
    }
    return scan;
}

}  // namespace agmcc
