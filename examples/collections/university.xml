<?xml version="1.0" encoding="UTF-8"?>
<records xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/" xmlns:dc="http://purl.org/dc/elements/1.1/">
  <oai_dc:dc>
    <dc:identifier>uni-101</dc:identifier>
    <dc:title xml:lang="fr">Cométographie, ou Traité historique et théorique des comètes</dc:title>
    <dc:creator>Pingré, Alexandre Guy</dc:creator>
    <dc:subject>Comets</dc:subject>
    <dc:date>1783</dc:date>
    <dc:language>fre</dc:language>
  </oai_dc:dc>
  <oai_dc:dc>
    <dc:identifier>uni-102</dc:identifier>
    <dc:title xml:lang="zh">天文氣象雜占</dc:title>
    <dc:title xml:lang="en">Divination by astrological and meteorological phenomena</dc:title>
    <dc:subject>Comets</dc:subject>
    <dc:description>A silk manuscript from Mawangdui, with drawings of comets and their tails.</dc:description>
    <dc:language>chi</dc:language>
  </oai_dc:dc>
  <oai_dc:dc>
    <dc:identifier>uni-103</dc:identifier>
    <dc:title xml:lang="ar">كتاب صور الكواكب</dc:title>
    <dc:title xml:lang="en">The book of fixed stars</dc:title>
    <dc:creator>Ṣūfī, ʻAbd al-Raḥmān ibn ʻUmar</dc:creator>
    <dc:subject>Stars</dc:subject>
    <dc:date>0964</dc:date>
    <dc:language>ara</dc:language>
  </oai_dc:dc>
  <oai_dc:dc>
    <dc:identifier>uni-104</dc:identifier>
    <dc:title xml:lang="la">Theatrum cometicum</dc:title>
    <dc:creator>Lubieniecki, Stanisław</dc:creator>
    <dc:subject>Comets</dc:subject>
    <dc:date>1668</dc:date>
    <dc:language>lat</dc:language>
  </oai_dc:dc>
  <oai_dc:dc>
    <dc:identifier>uni-105</dc:identifier>
    <dc:title xml:lang="la">Urania propitia</dc:title>
    <dc:creator>Cunitz, Maria</dc:creator>
    <dc:subject>Planets</dc:subject>
    <dc:description>Tables of the planets, simplified from Kepler's.</dc:description>
    <dc:date>1650</dc:date>
    <dc:language>lat</dc:language>
  </oai_dc:dc>
</records>
