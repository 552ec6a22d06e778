//! The words that factories use for the patterns.

use crate::panel::Pattern;

/// In lower case. Korean words stand here without 색 where they are also used so.
const SHORT_AND_FOREIGN: [(Pattern, &str); 6] = [
    (Pattern::White, "wht 白 ホワイト しろ 백 흰 하양 하얀 화이트"),
    (Pattern::Black, "blk bk 黒 黑 ブラック くろ 흑 검정 검은 블랙"),
    (Pattern::Red, "赤 红 紅 レッド あか 적 빨강 빨간 레드"),
    (Pattern::Green, "grn 緑 绿 綠 グリーン みどり 녹 초록 그린"),
    (Pattern::Blue, "blu 蓝 藍 ブルー あお 청 파랑 파란 블루"),
    (Pattern::Gray, "gry 灰 グレー グレイ 中間調 회 그레이"),
];
/// Blue in Japanese, and cyan in Chinese.
pub(super) const BLUE_OR_CYAN: &str = "青";

/// "All" and "pure".
const PREFIXES: [&str; 3] = ["全", "纯", "純"];
/// "Color", "screen", "field", "level", "display", "solid" and "pattern".
const SUFFIXES: [&str; 18] = [
    "色",
    "색",
    "画面",
    "畫面",
    "화면",
    "屏",
    "场",
    "場",
    "阶",
    "階",
    "階調",
    "表示",
    "ベタ",
    "パターン",
    "패턴",
    "画像",
    "图",
    "圖",
];

/// The pattern that an English word stands for, in any letter case.
pub(in crate::capture) fn pattern_named(word: &str) -> Option<Pattern> {
    let letters: String = word.chars().filter(|letter| !matches!(letter, ' ' | '-' | '_')).collect();
    match letters.to_lowercase().as_str() {
        "grey" => Some(Pattern::Gray),
        "alignment" => Some(Pattern::Align),
        "flatfield" => Some(Pattern::Flat),
        name => Pattern::ALL.into_iter().find(|pattern| pattern.name() == name),
    }
}

/// The pattern of an abbreviation, or of a Japanese, Chinese or Korean word.
pub(super) fn pattern_otherwise_named(word: &str) -> Option<Pattern> {
    let is_listed = |(_, words): &&(Pattern, &str)| words.split(' ').any(|known| known == core_of(word));
    SHORT_AND_FOREIGN.iter().find(is_listed).map(|(pattern, _)| *pattern)
}

/// A word without what is often put around it, as 白 is of 全白画面.
pub(super) fn core_of(word: &str) -> &str {
    let mut core = PREFIXES.iter().find_map(|prefix| word.strip_prefix(prefix)).unwrap_or(word);
    while let Some(shorter) = SUFFIXES.iter().find_map(|suffix| core.strip_suffix(suffix)) {
        core = shorter;
    }
    core
}
