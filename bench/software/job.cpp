// Work for the compiler: each Tag instantiates the containers and algorithms afresh.
#include <algorithm>
#include <map>
#include <string>
#include <tuple>
#include <utility>
#include <variant>
#include <vector>

template <int N> struct Tag {
    int value;
    bool operator<(const Tag &other) const { return value % (N + 2) < other.value % (N + 2); }
};

template <int N> std::size_t exercise(int count)
{
    std::vector<Tag<N>> tags;
    for (int i = 0; i < count; i++)
        tags.push_back({i * N});
    std::sort(tags.begin(), tags.end());
    std::map<Tag<N>, std::variant<int, std::string, std::tuple<Tag<N>, long>>> table;
    for (const auto &tag : tags)
        table[tag] = std::make_tuple(tag, 1L);
    return table.size();
}

template <int... N> std::size_t exercise_all(int count, std::integer_sequence<int, N...>)
{
    return (exercise<N>(count) + ...);
}

std::size_t run(int count) { return exercise_all(count, std::make_integer_sequence<int, 6>{}); }
