//! Made-up names in the shape of a catalogued game collection.

const FIRST_WORDS: [&str; 20] = [
    "Alpine", "Blue", "Comet", "Desert", "Emerald", "Frantic", "Grand", "Haunted", "Iron",
    "Jungle", "Kart", "Lunar", "Midnight", "Neon", "Ocean", "Phantom", "Quarry", "Rocket", "Super",
    "Turbo",
];
const SECOND_WORDS: [&str; 12] = [
    "Ace",
    "Bandits",
    "Circuit",
    "Derby",
    "Express",
    "Fever",
    "Getaway",
    "Harbour",
    "Island",
    "Joyride",
    "Kings",
    "Legend - The Return",
];
const SIDES: [&str; 5] = ["", "", "(Side A)", "(Side B)", "(Disk 2 of 2 Side A)"];

/// Different names of 240 titles, some with hundreds of versions, in the order of their small letters.
pub fn names(count: usize) -> Vec<String> {
    let mut random = fastrand::Rng::with_seed(64);
    let name = |version| {
        let popular = random.usize(1..=FIRST_WORDS.len() * SECOND_WORDS.len());
        let title = random.usize(..popular);
        let (first, second) = (title % FIRST_WORDS.len(), title / FIRST_WORDS.len());
        let (first, second) = (FIRST_WORDS[first], SECOND_WORDS[second]);
        let (year, side) = (1982 + title % 10, SIDES[random.usize(..SIDES.len())]);
        format!("{first} {second} ({year})(Acme Software){side}[cr XY][a{version}].d64")
    };
    let mut names = Vec::from_iter((0..count).map(name));
    names.sort_by_key(|name| name.to_lowercase());
    names
}
